#include "scenario/message-text.h"

#include <inttypes.h>
#include <stdlib.h>

static void print_link_state(FILE *out, const struct link_result *entry)
{
	fputc(entry->state == LINK_OPEN ? '+' : entry->state == LINK_BLOCKED ? 'x' : '?', out);
	if (entry->avoid)
		fputc('!', out);
}

/* Each row reads NODE:abc, with the states of its three eastward links. */
void message_print_table(FILE *out, const struct link_table *table)
{
	fputs(" table", out);
	for (int west = table->first; west <= table->last; west++) {
		fprintf(out, " %d:", west);
		for (int east = west + 1; east <= west + MAX_SPAN; east++) {
			const struct link_result *entry = link_table_get(table, west, east);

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
		episode->first, episode->last, episode->number, episode->start, episode->length);
	for (int i = 0; i < episode->turns; i++)
		fprintf(out, "%s%d", i ? "," : " order=", episode->order[i]);
	if (episode->flags & EPISODE_DECIDED)
		fputs(" decided", out);
}

/* Leaves out the routes that are as long as the street. "x" is unreachable, and "!" holds. */
static void print_vector(FILE *out, const struct message *message)
{
	const struct vector *vector = &message->vector;

	fprintf(out, " serial=%" PRIu32 " acked=%" PRIu32, vector->serial, vector->acked);
	for (int to = 0; to < vector->nodes + vector->exits; to++) {
		int distance = entry_distance(vector->entries[to]);

		if (to < vector->nodes &&
		    (vector->entries[to] & ~VECTOR_USES) == abs(to - message->from))
			continue;
		fprintf(out, to < vector->nodes ? " %d:" : " exit%d:",
			to < vector->nodes ? to : to - vector->nodes);
		if (distance == UNREACHABLE)
			fputc('x', out);
		else
			fprintf(out, "%d", distance);
		if (vector->entries[to] & VECTOR_HOLDS)
			fputc('!', out);
	}
}

void message_print_fields(FILE *out, const struct message *message)
{
	if (message->flags & FLAG_JOINING)
		fputs(" joining", out);
	if (message->flags & FLAG_PAUSED)
		fputs(" paused", out);
	if (message->flags & FLAG_ANSWER)
		fputs(message->type == MESSAGE_BTDP ? " probe" : " wants-ack", out);
	if (message_has(message, FIELD_ACK))
		fprintf(out, " of=%s#%" PRIu32, message_type_name(message->ack.type),
			message->ack.seq);
	if (message_has(message, FIELD_STOP))
		fprintf(out, " leader=%u signs=%u", message->stop.leader, message->stop.signs);
	if (message_has(message, FIELD_EPISODE))
		print_announcement(out, &message->episode);
	if (message_has(message, FIELD_TABLE))
		message_print_table(out, &message->table);
	if (message_has(message, FIELD_RECORDS))
		fprintf(out, " records=%d", message->record_count);
	if (message_has(message, FIELD_DELAY))
		fprintf(out, " delay=%+" PRId32 "us", message->delay);
	if (message_has(message, FIELD_PACE))
		fprintf(out, " pace=%" PRIu32 "us", message->pace);
	if (message_has(message, FIELD_VECTOR))
		print_vector(out, message);
	if (message_has(message, FIELD_RESUMED))
		fprintf(out, " resumed=%+" PRId32 "us", message->resumed);
}
