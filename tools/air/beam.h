/* Scheduled radios: where their beams point, and what gets through between them. */
#pragma once

#include "air/medium.h"

double beam_angle(const struct medium *medium, int sector);

/* The gain toward @other while @radio aims at @peer by its table. NO_NODE: quasi-omni. */
double beam_gain(const struct medium *medium, const struct air_radio *radio, int peer, int other);

/* The level at @to while both ends aim at each other by their tables. */
double beam_signal(const struct medium *medium, int from, int to);

/* The radio that @radio names and that names it back with the other polarity, or NULL. */
struct air_radio *beam_partner(const struct medium *medium, const struct air_radio *radio);

/* Data from @sender to its partner, among the other senders of its slots. */
struct quality beam_quality(const struct medium *medium, const struct air_radio *sender);

/* Mbit/s from @path[@from] to @path[@to], if the path's nodes and no others aimed and sent. */
int beam_path_rate(const struct medium *medium, const int *path, int length, int from, int to);

/* Mbit/s while both ends turn to each other for a moment, among the senders of either slot. */
int beam_burst_rate(const struct medium *medium, int from, int to);
