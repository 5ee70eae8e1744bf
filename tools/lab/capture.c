#include "lab/capture.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/cli.h"
#include "report/spool.h"

struct capture {
	const struct testbed *bed;
	FILE *spool;
	const struct air_ops *ops; /* the backend's */
	void *ctx;
	struct {
		int beam, polarity, hop;
	} last[LAB_NODES_MAX][2];
};

static void record(struct capture *capture, usec_t at, enum mark_kind kind,
		   const struct air_frame *frame)
{
	if (air_is_control(frame->kind))
		spool_write(capture->spool,
			    &(struct mark){ at, kind, .node = frame->from, .peer = frame->to,
					    .len = frame->len, .data = frame->data });
}

static void on_deliver(void *ctx, usec_t at, int radio, const struct air_frame *frame)
{
	struct capture *capture = ctx;

	capture->ops->deliver(capture->ctx, at, radio, frame);
	record(capture, at, MARK_ARRIVED, frame);
}

static void on_dropped(void *ctx, usec_t at, const struct air_frame *frame, enum air_drop why)
{
	struct capture *capture = ctx;

	if (capture->ops->dropped)
		capture->ops->dropped(capture->ctx, at, frame, why);
	record(capture, at, MARK_LOST, frame);
}

static void on_tx_status(void *ctx, usec_t at, const struct air_tx_status *status)
{
	const struct capture *capture = ctx;

	if (capture->ops->tx_status)
		capture->ops->tx_status(capture->ctx, at, status);
}

static void on_slot_report(void *ctx, usec_t at, const struct air_slot_report *report)
{
	const struct capture *capture = ctx;

	if (capture->ops->slot_report)
		capture->ops->slot_report(capture->ctx, at, report);
}

static void on_association(void *ctx, usec_t at, int node, int radio, int peer, bool up)
{
	const struct capture *capture = ctx;

	if (capture->ops->association)
		capture->ops->association(capture->ctx, at, node, radio, peer, up);
}

static void on_restarted(void *ctx, usec_t at, int node, int radio)
{
	const struct capture *capture = ctx;

	if (capture->ops->restarted)
		capture->ops->restarted(capture->ctx, at, node, radio);
}

int capture_open(struct testbed *bed, const struct state *state, const struct air_ops *ops,
		 void *ctx)
{
	static const struct air_ops own = { on_deliver,	    on_dropped,	    on_tx_status,
					    on_slot_report, on_association, on_restarted };
	char path[PATH_MAX];
	struct capture *capture = calloc(1, sizeof(*capture));

	if (!capture)
		return complain_errno(-ENOMEM, "cannot record the run");
	*capture = (struct capture){ bed, fopen(state_path(state, CAPTURE_SPOOL, path), "we"), ops,
				     .ctx = ctx };
	if (!capture->spool) {
		int r = complain_errno(-errno, "cannot record the run in %s", path);

		free(capture);
		return r;
	}
	for (int node = 0; node < bed->count; node++)
		for (enum side side = WEST; side <= EAST; side++)
			capture->last[node][side].beam = capture->last[node][side].hop = NO_NODE;
	air_set_ops(bed->air, &own, capture);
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

void capture_control(struct capture *capture, usec_t now, const struct air_frame *frame, bool lost)
{
	if (!capture)
		return;
	record(capture, now, MARK_SENT, frame);
	if (lost)
		record(capture, now, MARK_LOST, frame);
}

void capture_arrival(struct capture *capture, usec_t now, const struct air_frame *frame)
{
	if (capture)
		record(capture, now, MARK_ARRIVED, frame);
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
