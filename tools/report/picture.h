/*
 * The files of --html and --pcap. The owner reports what happens as marks, in order of time, and
 * writes the page when the run is over. docs/pictures.md describes both files.
 */
#pragma once

#include "config/config.h"
#include "scenario/options.h"
#include "scenario/result.h"

enum mark_kind {
	MARK_SENT,    /* .node sent .data to .peer; .value is 1 for a sounding */
	MARK_ARRIVED, /* what .node sent to .peer got there */
	MARK_LOST,    /* or never will */
	MARK_BEAM,    /* the radio on .side is steered at .peer, with polarity .value */
	MARK_HOP,     /* traffic toward .side goes to .peer */
	MARK_NOTE,    /* .data is a text about .node, which may be NO_NODE */
	MARK_PACKET,  /* test packet number .value reached the base station on .side */
};

struct mark {
	usec_t at; /* on the clock of the result's origin */
	enum mark_kind kind;
	enum side side;
	int node, peer;
	int64_t value;
	size_t len;
	const uint8_t *data;
};

enum picture_source {
	PICTURE_SIMULATED, /* a message is the core's datagram, and the clock starts at 0 */
	PICTURE_EMULATED,  /* it is an Ethernet frame, and the clock is CLOCK_MONOTONIC */
};

struct picture;

static inline bool picture_wanted(const struct run_options *options)
{
	return options->html || options->pcap;
}

/*
 * Opens the files that @options name, and leaves their contents alone for now. @street gives the
 * poles' names, and may be NULL. Both must outlive the picture. Returns NULL once it has printed
 * the cause.
 */
struct picture *picture_new(const struct run_options *options, enum picture_source source,
			    const struct street_config *street);

/* Removes a file that picture_new() made, if nothing was written to it. */
void picture_free(struct picture *picture);

/* The scenario starts at @origin. Call this once, before any mark of that time or later. */
void picture_begin(struct picture *picture, usec_t origin);

void picture_mark(struct picture *picture, const struct mark *mark);

/*
 * Completes the files. Without a @result, as after a run that failed, there is no page, and the
 * capture holds what was sent. Returns 0, or -errno once it has printed the cause.
 */
int picture_finish(struct picture *picture, const struct run_result *result);
