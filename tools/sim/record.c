#include "sim/record.h"

#include <stdarg.h>
#include <string.h>

static void follow_origin(struct record_state *state)
{
	usec_t origin = state->world->env.result.origin;

	if (!state->begun && origin) {
		state->begun = true;
		picture_begin(state->picture, origin);
	}
}

static void mark_message(struct picture *picture, enum mark_kind kind, const struct observation *o)
{
	const struct air_frame *frame = o->message;

	picture_mark(picture, &(struct mark){ o->at, kind, .node = frame->from, .peer = frame->to,
					      .value = frame->kind == AIR_SOUNDING,
					      .len = frame->len, .data = frame->data });
}

static void mark_aim(struct picture *picture, enum mark_kind kind, const struct observation *o)
{
	picture_mark(picture, &(struct mark){ o->at, kind, o->beam.side, o->node, o->beam.peer,
					      .value = o->beam.polarity });
}

__attribute__((format(printf, 3, 4))) static void
note(struct picture *picture, const struct observation *o, const char *format, ...)
{
	char text[200];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	picture_mark(picture, &(struct mark){ o->at, MARK_NOTE, .node = o->node,
					      .len = strlen(text), .data = (uint8_t *)text });
}

static void mark_event(struct picture *picture, const struct observation *o)
{
	const struct node_event *event = o->event;

	if (event->kind == EVENT_STATE)
		note(picture, o, "%s: %s", node_state_name(event->state.to), event->state.reason);
	else if (event->kind == EVENT_LINK)
		note(picture, o, "link to %d %s", event->link.peer,
		     link_state_name(event->link.state));
}

/* A pole without power forgets its beams and routes, and no core is there to say so. */
static void mark_life(struct picture *picture, const struct observation *o)
{
	if (strcmp(o->text, "lost power") != 0) {
		note(picture, o, "%s", o->text);
		return;
	}
	for (enum side side = WEST; side <= EAST; side++) {
		struct observation gone = { .at = o->at,
					    .node = o->node,
					    .beam = { side, NO_NODE, 0 } };

		mark_aim(picture, MARK_BEAM, &gone);
		mark_aim(picture, MARK_HOP, &gone);
	}
}

void record_observation(struct record_state *state, const struct observation *observation)
{
	const struct observation *o = observation;
	struct picture *picture = state->picture;

	if (!picture)
		return;
	follow_origin(state);
	switch (o->kind) {
	case OBSERVE_SENT:
		mark_message(picture, MARK_SENT, o);
		break;
	case OBSERVE_RECEIVED:
		mark_message(picture, MARK_ARRIVED, o);
		break;
	case OBSERVE_DROPPED:
		mark_message(picture, MARK_LOST, o);
		break;
	case OBSERVE_SLOT:
		if (!o->slot->ok)
			note(picture, o, "slot %s %d failed", o->slot->tx ? "to" : "from",
			     o->slot->peer);
		break;
	case OBSERVE_STEER:
		mark_aim(picture, MARK_BEAM, o);
		break;
	case OBSERVE_ROUTE:
		mark_aim(picture, MARK_HOP, o);
		break;
	case OBSERVE_EVENT:
		mark_event(picture, o);
		break;
	case OBSERVE_LIFE:
		mark_life(picture, o);
		break;
	case OBSERVE_PACKET:
		picture_mark(picture, &(struct mark){ o->at, MARK_PACKET, o->node ? EAST : WEST,
						      .value = (int64_t)o->packet });
		break;
	case OBSERVE_UPLINK: /* the page has the scenario's faults */
	case OBSERVE_CALL:
		break;
	case OBSERVE_VIOLATION:
		note(picture, o, "violation: %s", o->text);
		break;
	}
}

int record_finish(struct record_state *state, bool played)
{
	if (!state->picture)
		return 0;
	follow_origin(state);
	return picture_finish(state->picture, played ? &state->world->env.result : NULL);
}
