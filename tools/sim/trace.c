#include "sim/trace.h"

#include <inttypes.h>

#include "output/episode.h"
#include "scenario/message-text.h"

/* The contents are shown once, when the message is sent. */
static void print_message(FILE *out, int count, const struct observation *observation)
{
	const struct air_frame *frame = observation->message;
	struct message message;

	if (observation->kind == OBSERVE_RECEIVED)
		fprintf(out, "<- %d ", frame->from);
	else
		fprintf(out, "%s %d ", observation->kind == OBSERVE_SENT ? "->" : "-x", frame->to);
	if (!frame->len) {
		fputs("envelope", out);
		return;
	}
	if (wire_decode(frame->data, frame->len, count, &message) < 0) {
		fprintf(out, "%zu malformed bytes", frame->len);
		return;
	}
	fprintf(out, "%s#%" PRIu32, message_type_name(message.type), message.seq);
	if (observation->kind != OBSERVE_SENT)
		return;
	if (frame->kind == AIR_SOUNDING)
		fputs(" sounding", out);
	message_print_fields(out, &message);
}

static void print_episode(FILE *out, const struct episode_report *episode)
{
	char types[EPISODE_TYPES_TEXT_MAX];

	fprintf(out, "episode %d/%" PRIx32 " over: %s%s%s", episode->leader, episode->id,
		cause_name(episode->cause), episode->types ? " " : "",
		episode_types(episode, ' ', types));
	message_print_table(out, &episode->table);
}

static void print_event(FILE *out, const struct node_event *event)
{
	switch (event->kind) {
	case EVENT_STATE:
		fprintf(out, "%s, was %s: %s", node_state_name(event->state.to),
			node_state_name(event->state.from), event->state.reason);
		break;
	case EVENT_LINK:
		fprintf(out, "link to %d %s", event->link.peer, link_state_name(event->link.state));
		break;
	case EVENT_PATH:
		fputs("path changed", out);
		break;
	case EVENT_EPISODE:
		print_episode(out, event->episode);
		break;
	}
}

static void print_slot(FILE *out, const struct air_slot_report *slot)
{
	fprintf(out, "slot %" PRId64 " %s %d ", slot->slot, slot->tx ? "to" : "from", slot->peer);
	if (slot->ok)
		fprintf(out, "good, %d dBm, %d Mbit/s", slot->signal, slot->rate);
	else
		fputs("failed", out);
}

static void print_beam(FILE *out, const struct observation *observation)
{
	bool steer = observation->kind == OBSERVE_STEER;

	fprintf(out, "%s %s ", steer ? "steer" : "route",
		observation->beam.side == WEST ? "west" : "east");
	if (observation->beam.peer == NO_NODE)
		fputs(steer ? "quasi-omni" : "nowhere", out);
	else if (steer)
		fprintf(out, "to %d, polarity %d", observation->beam.peer,
			observation->beam.polarity);
	else
		fprintf(out, "via %d", observation->beam.peer);
}

void trace_print(FILE *out, int count, const struct observation *observation)
{
	if (observation->kind == OBSERVE_PACKET || observation->kind == OBSERVE_CALL)
		return;
	fprintf(out, "%8" PRId64 ".%03d ", observation->at / MSEC, (int)(observation->at % MSEC));
	if (observation->node == NO_NODE)
		fputs("   - ", out);
	else
		fprintf(out, "%4d ", observation->node);

	switch (observation->kind) {
	case OBSERVE_SENT:
	case OBSERVE_RECEIVED:
	case OBSERVE_DROPPED:
		print_message(out, count, observation);
		break;
	case OBSERVE_SLOT:
		print_slot(out, observation->slot);
		break;
	case OBSERVE_STEER:
	case OBSERVE_ROUTE:
		print_beam(out, observation);
		break;
	case OBSERVE_EVENT:
		print_event(out, observation->event);
		break;
	case OBSERVE_LIFE:
		fputs(observation->text, out);
		break;
	case OBSERVE_UPLINK:
		fputs(observation->up ? "has its uplink back" : "lost its uplink", out);
		break;
	case OBSERVE_VIOLATION:
		fprintf(out, "VIOLATION: %s", observation->text);
		break;
	case OBSERVE_PACKET:
	case OBSERVE_CALL:
		break;
	}
	fputc('\n', out);
}
