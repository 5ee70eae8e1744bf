/*
 * A world for a test, described by btd-sim's own arguments. A failure prints them, so that it can
 * be replayed with --trace.
 */
#pragma once

#include "../unit/test.h"
#include "scenario/options.h"
#include "sim/world.h"

enum {
	RIG_TEXT_MAX = 5 * MAX_NODES + 1,
};

/* Starts out zeroed, but for the observer if the test has one. */
struct rig {
	world_observer observer;
	void *ctx;
	bool expect_violations; /* otherwise they are printed */
	bool poles;		/* the relays have test packets too, which takes longer */

	char command[256];
	struct run_options options;
	usec_t latency;
	struct world *world;
	const struct run_result *result;
};

/* Makes the world, with no core running. */
void rig_open(struct rig *rig, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Starts every core, and begins the scenario once traffic flows. */
void rig_begin(struct rig *rig);

/* Asserts that the run settles with no violation. */
void rig_finish(struct rig *rig);

/* rig_begin() and rig_finish(). */
void rig_play(struct rig *rig);
void rig_close(struct rig *rig);

/* Fails the test unless @ok, naming the command. */
#define rig_assert(rig, ok) rig_assert_at(rig, ok, #ok, __FILE__, __LINE__)
void rig_assert_at(const struct rig *rig, bool ok, const char *what, const char *file, int line);

void rig_run_for(struct rig *rig, usec_t duration);

/* Applies a fault to the link (@a, @b), or with NO_NODE for @b to the node @a. */
void rig_apply(struct rig *rig, enum fault_kind kind, int a, int b);

/* The number of detections so far, and the one at @index or NULL. */
int rig_detections(const struct rig *rig);
const struct episode_report *rig_detection(const struct rig *rig, int index);

/* The nodes that @path skips, such as "5 6"; "" for the original path, or "cut". */
const char *rig_skipped(const struct path_view *path, char text[RIG_TEXT_MAX]);

/* Do the next hops skip exactly @skipped, and does every node on that path know it? */
bool rig_path_is(const struct rig *rig, const char *skipped);
