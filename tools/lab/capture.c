#include "lab/capture.h"

#include <errno.h>

#include "common/alloc.h"
#include "lib/cli.h"

struct capture {
	const struct testbed *bed;
	FILE *spool;
	struct {
		int beam, polarity, hop;
	} last[LAB_NODES_MAX][2];
};

void capture_control(struct capture *capture, usec_t at, enum mark_kind kind,
		     const struct air_frame *frame)
{
	if (capture && air_is_control(frame->kind))
		spool_write(capture->spool,
			    &(struct mark){ at, kind, .node = frame->from, .peer = frame->to,
					    .len = frame->len, .data = frame->data });
}

int capture_open(struct testbed *bed, const struct state *state)
{
	char path[PATH_MAX];
	FILE *spool = fopen(state_path(state, CAPTURE_SPOOL, path), "we");
	struct capture *capture;

	if (!spool)
		return complain_errno(-errno, "cannot record the run in %s", path);
	capture = xcalloc(1, sizeof(*capture));
	capture->bed = bed;
	capture->spool = spool;
	for (int node = 0; node < bed->count; node++)
		for (enum side side = WEST; side <= EAST; side++)
			capture->last[node][side].beam = capture->last[node][side].hop = NO_NODE;
	bed->capture = capture;
	return 0;
}

void capture_close(struct capture *capture)
{
	bool failed;

	if (!capture)
		return;
	failed = ferror(capture->spool);
	if (fclose(capture->spool) != 0 || failed)
		complain(0, "the record of the run is not complete: is the disk full?");
	free(capture);
}

void capture_data(struct capture *capture, usec_t now, const struct air_frame *frame)
{
	enum side side = frame->to > frame->from ? EAST : WEST;

	if (!capture || capture->last[frame->from][side].hop == frame->to)
		return;
	capture->last[frame->from][side].hop = frame->to;
	spool_write(capture->spool,
		    &(struct mark){ now, MARK_HOP, side, frame->from, .peer = frame->to });
}

void capture_beams(struct capture *capture, usec_t now)
{
	if (!capture || !capture->bed->traits->slotted)
		return;
	for (int node = 0; node < capture->bed->count; node++) {
		for (enum side side = WEST; side <= EAST; side++) {
			struct air_beam beam;

			if (air_truth_beam(capture->bed->air, node, side, &beam) < 0 ||
			    (beam.peer == capture->last[node][side].beam &&
			     beam.polarity == capture->last[node][side].polarity))
				continue;
			capture->last[node][side].beam = beam.peer;
			capture->last[node][side].polarity = beam.polarity;
			spool_write(capture->spool,
				    &(struct mark){ now, MARK_BEAM, side, node, beam.peer,
						    .value = beam.polarity });
		}
	}
}
