#include "lab/tap.h"

#include <errno.h>
#include <stdlib.h>

#include "lab/complain.h"
#include "report/spool.h"

struct tap {
	const struct testbed *bed;
	FILE *spool;
	const struct air_ops *ops; /* the backend's */
	void *ctx;
	struct {
		int beam, polarity, hop;
	} last[LAB_NODES_MAX][2];
};

static void record(struct tap *tap, usec_t at, enum mark_kind kind, const struct air_frame *frame)
{
	if (air_is_control(frame->kind))
		spool_write(tap->spool,
			    &(struct mark){ at, kind, .node = frame->from, .peer = frame->to,
					    .len = frame->len, .data = frame->data });
}

static void on_deliver(void *ctx, usec_t at, int radio, const struct air_frame *frame)
{
	struct tap *tap = ctx;

	tap->ops->deliver(tap->ctx, at, radio, frame);
	record(tap, at, MARK_ARRIVED, frame);
}

static void on_dropped(void *ctx, usec_t at, const struct air_frame *frame, enum air_drop why)
{
	struct tap *tap = ctx;

	if (tap->ops->dropped)
		tap->ops->dropped(tap->ctx, at, frame, why);
	record(tap, at, MARK_LOST, frame);
}

static void on_tx_status(void *ctx, usec_t at, const struct air_tx_status *status)
{
	const struct tap *tap = ctx;

	if (tap->ops->tx_status)
		tap->ops->tx_status(tap->ctx, at, status);
}

static void on_slot_report(void *ctx, usec_t at, const struct air_slot_report *report)
{
	const struct tap *tap = ctx;

	if (tap->ops->slot_report)
		tap->ops->slot_report(tap->ctx, at, report);
}

static void on_association(void *ctx, usec_t at, int node, int radio, int peer, bool up)
{
	const struct tap *tap = ctx;

	if (tap->ops->association)
		tap->ops->association(tap->ctx, at, node, radio, peer, up);
}

static void on_restarted(void *ctx, usec_t at, int node, int radio)
{
	const struct tap *tap = ctx;

	if (tap->ops->restarted)
		tap->ops->restarted(tap->ctx, at, node, radio);
}

int tap_open(struct testbed *bed, const struct state *state, const struct air_ops *ops, void *ctx)
{
	static const struct air_ops own = { on_deliver,	    on_dropped,	    on_tx_status,
					    on_slot_report, on_association, on_restarted };
	char path[PATH_MAX];
	struct tap *tap = calloc(1, sizeof(*tap));

	if (!tap)
		return complain_errno(-ENOMEM, "cannot record the run");
	*tap = (struct tap){ bed, fopen(state_path(state, TAP_SPOOL, path), "we"), ops,
			     .ctx = ctx };
	if (!tap->spool) {
		int r = complain_errno(-errno, "cannot record the run in %s", path);

		free(tap);
		return r;
	}
	for (int node = 0; node < bed->count; node++)
		for (enum side side = WEST; side <= EAST; side++)
			tap->last[node][side].beam = tap->last[node][side].hop = NO_NODE;
	air_set_ops(bed->air, &own, tap);
	bed->tap = tap;
	return 0;
}

void tap_close(struct tap *tap)
{
	bool failed;

	if (!tap)
		return;
	failed = ferror(tap->spool);
	if (fclose(tap->spool) != 0 || failed)
		complain(0, "the record of the run is not complete: is the disk full?");
	free(tap);
}

void tap_control(struct tap *tap, usec_t now, const struct air_frame *frame, bool lost)
{
	if (!tap)
		return;
	record(tap, now, MARK_SENT, frame);
	if (lost)
		record(tap, now, MARK_LOST, frame);
}

void tap_arrival(struct tap *tap, usec_t now, const struct air_frame *frame)
{
	if (tap)
		record(tap, now, MARK_ARRIVED, frame);
}

void tap_data(struct tap *tap, usec_t now, const struct air_frame *frame)
{
	enum side side = frame->to > frame->from ? EAST : WEST;

	if (!tap || tap->last[frame->from][side].hop == frame->to)
		return;
	tap->last[frame->from][side].hop = frame->to;
	spool_write(tap->spool,
		    &(struct mark){ now, MARK_HOP, side, frame->from, .peer = frame->to });
}

void tap_beams(struct tap *tap, usec_t now)
{
	if (!tap || !tap->bed->traits->slotted)
		return;
	for (int node = 0; node < tap->bed->count; node++) {
		for (enum side side = WEST; side <= EAST; side++) {
			struct air_beam beam;

			if (air_truth_beam(tap->bed->air, node, side, &beam) < 0 ||
			    (beam.peer == tap->last[node][side].beam &&
			     beam.polarity == tap->last[node][side].polarity))
				continue;
			tap->last[node][side].beam = beam.peer;
			tap->last[node][side].polarity = beam.polarity;
			spool_write(tap->spool,
				    &(struct mark){ now, MARK_BEAM, side, node, beam.peer,
						    .value = beam.polarity });
		}
	}
}
