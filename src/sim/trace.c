#include "sim/trace.h"

#include <inttypes.h>

#include "core/wire.h"

static void print_link_state(FILE *out, const struct entry *entry)
{
	fputc(entry->state == LINK_OPEN ? '+' : entry->state == LINK_BLOCKED ? 'x' : '?', out);
	if (entry->avoid)
		fputc('!', out);
}

/* Each row reads NODE:abc, with the states of its three eastward links. */
static void print_table(FILE *out, const struct table *table)
{
	fputs(" table", out);
	for (int west = table->first; west <= table->last; west++) {
		fprintf(out, " %d:", west);
		for (int east = west + 1; east <= west + MAX_SPAN; east++) {
			const struct entry *entry = table_get(table, west, east);

			if (entry)
				print_link_state(out, entry);
		}
	}
}

static void print_announcement(FILE *out, const struct announcement *episode)
{
	fprintf(out, " episode=%u/%" PRIx32 " %s", episode->leader, episode->id,
		cause_name(episode->cause));
	if (episode->link[0] != NO_NODE)
		fprintf(out, " link=%d-%d", episode->link[0], episode->link[1]);
	fprintf(out, " window=%u..%u round=%u start=%+" PRId32 "us length=%" PRIu32 "us",
		episode->first, episode->last, episode->round, episode->start, episode->length);
	for (int i = 0; i < episode->turns; i++)
		fprintf(out, "%s%d", i ? "," : " order=", episode->order[i]);
	if (episode->flags & EPISODE_DECIDED)
		fputs(" decided", out);
}

static void print_fields(FILE *out, const struct message *message)
{
	if (message->flags & FLAG_JOINING)
		fputs(" joining", out);
	if (message->flags & FLAG_PAUSED)
		fputs(" paused", out);
	if (message->flags & FLAG_ANSWER)
		fputs(" probe", out);
	if (message_has(message, FIELD_ACK))
		fprintf(out, " of=%s#%" PRIu32, message_type_name(message->ack.type),
			message->ack.seq);
	if (message_has(message, FIELD_STOP))
		fprintf(out, " leader=%u signs=%u", message->stop.leader, message->stop.signs);
	if (message_has(message, FIELD_EPISODE))
		print_announcement(out, &message->episode);
	if (message_has(message, FIELD_TABLE))
		print_table(out, &message->table);
	if (message_has(message, FIELD_RECORDS))
		fprintf(out, " records=%d", message->record_count);
	if (message_has(message, FIELD_DELAY))
		fprintf(out, " delay=%+" PRId32 "us", message->delay);
	if (message_has(message, FIELD_RESUMED))
		fprintf(out, " resumed=%+" PRId32 "us", message->resumed);
}

/* The contents are shown once, when the message is sent. */
static void print_message(FILE *out, int count, const struct observation *observation)
{
	const struct air_frame *frame = observation->message;
	struct message message;

	if (observation->kind == OBSERVE_RECEIVED)
		fprintf(out, "<- %d ", frame->from);
	else
		fprintf(out, "%s %d ", observation->kind == OBSERVE_SENT ? "->" : "-x", frame->to);
	if (wire_decode(frame->data, frame->len, count, &message) < 0) {
		fprintf(out, "%zu malformed bytes", frame->len);
		return;
	}
	fprintf(out, "%s#%" PRIu32, message_type_name(message.type), message.seq);
	if (observation->kind != OBSERVE_SENT)
		return;
	if (frame->kind == AIR_SOUNDING)
		fputs(" sounding", out);
	print_fields(out, &message);
}

static void print_episode(FILE *out, const struct episode_report *episode)
{
	char names[MAX_TYPES][TYPE_NAME_MAX];
	int count = type_names(episode->types, episode->k, names);

	fprintf(out, "episode %d/%" PRIx32 " over: %s", episode->leader, episode->id,
		cause_name(episode->cause));
	for (int i = 0; i < count; i++)
		fprintf(out, " %s", names[i]);
	print_table(out, &episode->table);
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
	if (observation->kind == OBSERVE_PACKET)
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
	case OBSERVE_VIOLATION:
		fprintf(out, "VIOLATION: %s", observation->text);
		break;
	case OBSERVE_PACKET:
		break;
	}
	fputc('\n', out);
}
