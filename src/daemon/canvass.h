/* Runs the census in the loop's spare time, and keeps it silent while the node repairs. */
#pragma once

#include "proto/census/census.h"

struct canvass;
struct daemon;

/* Returns NULL if memory is short. */
struct canvass *canvass_new(struct daemon *daemon);
void canvass_free(struct canvass *canvass);

/* Only copies the datagram, or drops it if too many wait: the sender repeats it. */
void canvass_receive(struct canvass *canvass, int from, const uint8_t *data, size_t len);
