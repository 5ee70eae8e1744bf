#include "ctl/views/view.h"

#include <string.h>

enum tone link_tone(const json_t *link)
{
	if (get_equals(link, "state", "blocked"))
		return TONE_BAD;
	if (get_count(link, "avoid") || get_bool(link, "degraded"))
		return TONE_WARNING;
	return get_equals(link, "state", "open") ? TONE_GOOD : TONE_PLAIN;
}

/* That a link is avoided for a drain says nothing about the link. */
bool link_is_troubled(const json_t *link)
{
	return get_bool(link, "degraded") || get_bool(link, "tx_down") ||
	       get_bool(link, "rx_down") ||
	       get_count(link, "avoid") > (size_t)get_lists(link, "avoid", "drained");
}

void phrase_link_remarks(FILE *out, int self, const json_t *link, const char *first)
{
	bool tx_down = get_bool(link, "tx_down"), rx_down = get_bool(link, "rx_down");
	int peer = get_int(link, "peer"), count = 0;
	usec_t hold = get_int(link, "hold_left_us");
	const json_t *reason;
	size_t i;

	if (tx_down && rx_down)
		text_print(out, TONE_BAD, "%sdead both ways", count++ ? ", " : first);
	else if (tx_down || rx_down)
		text_print(out, TONE_BAD, "%sdead from %d to %d", count++ ? ", " : first,
			   tx_down ? self : peer, tx_down ? peer : self);
	if (get_bool(link, "degraded"))
		text_print(out, TONE_WARNING, "%sdegraded", count++ ? ", " : first);
	json_array_foreach(json_object_get(link, "avoid"), i, reason) {
		const char *text = json_string_value(reason);

		if (text && (hold <= 0 || strcmp(text, "held") != 0))
			fprintf(out, "%s%s", count++ ? ", " : first, text);
	}
	if (hold > 0)
		fprintf(out, "%sheld %s more", count ? ", " : first, text_duration(hold).text);
}

void view_links(FILE *out, const json_t *reply)
{
	int self = get_int(reply, "node");
	const json_t *link;
	size_t i;

	text_print(out, TONE_HEADING, "%4s  %-4s  %-7s  %-9s  %7s  %6s  %11s  %5s  %s", "PEER",
		   "SIDE", "ROLE", "STATE", "SIGNAL", "MBIT/S", "AGE", "FAILS", "NOTES");
	fputc('\n', out);
	json_array_foreach(json_object_get(reply, "links"), i, link) {
		/* What a blocked link last measured would mislead. */
		const json_t *measured = get_equals(link, "state", "blocked") ? NULL : link;

		fprintf(out, "%4s  %-4s  %-7s  ", text_number(link, "peer", "").text,
			get_text(link, "side"), get_text(link, "role"));
		text_print(out, link_tone(link), "%-9s", get_text(link, "state"));
		fprintf(out, "  %7s  %6s  %11s  %5s",
			text_number(measured, "signal_dbm", " dBm").text,
			text_number(measured, "rate_mbps", "").text,
			text_duration(get_int(link, "age_us")).text,
			text_number(link, "failures", "").text);
		if (*get_text(link, "name"))
			fprintf(out, "  (%s)", get_text(link, "name"));
		phrase_link_remarks(out, self, link, *get_text(link, "name") ? " " : "  ");
		fputc('\n', out);
	}
}

enum {
	CELL_WIDTH = 24,
};

/* Returns how many columns it filled. */
static int print_entry(FILE *out, const json_t *entry)
{
	const char *avoid = json_string_value(json_array_get(json_object_get(entry, "avoid"), 0));
	bool rated = get_equals(entry, "state", "open") && get_int(entry, "rate_mbps") > 0;
	char link[32], cell[160];

	snprintf(link, sizeof(link), "%d-%d", (int)get_item(entry, "link", 0),
		 (int)get_item(entry, "link", 1));
	snprintf(cell, sizeof(cell), "%-5s %s%s%s%s%s", link, get_text(entry, "state"),
		 rated ? " " : "", rated ? text_number(entry, "rate_mbps", "").text : "",
		 avoid ? " " : "", avoid ? avoid : "");
	text_print(out, link_tone(entry), "%s", cell);
	return strlen(cell);
}

static void print_entries(FILE *out, const json_t *table)
{
	const json_t *entries = json_object_get(table, "entries"), *entry;
	size_t i;

	text_print(out, TONE_HEADING, "%-*s%-*s%s", CELL_WIDTH, "NEXT NODE", CELL_WIDTH,
		   "TWO AHEAD", "THREE AHEAD");
	fputc('\n', out);
	json_array_foreach(entries, i, entry) {
		int64_t west = get_item(entry, "link", 0);
		int gap = CELL_WIDTH - print_entry(out, entry);

		if (get_item(json_array_get(entries, i + 1), "link", 0) == west)
			fprintf(out, "%*s", MAX(gap, 1), "");
		else if (get_contains(table, "dead_ends", west))
			fprintf(out, "%*sdead end\n", MAX(gap, 1), "");
		else
			fputc('\n', out);
	}
	fputs("\nThe number after \"open\" is the rate in Mbit/s.\n", out);
}

void view_table(FILE *out, const json_t *table)
{
	if (!get_count(table, "entries")) {
		fputs("This node has taken part in no episode yet. 'btdctl probe' starts one.\n",
		      out);
		return;
	}
	fprintf(out, "Links as the last episode found them. Node %s led it.\n\n",
		text_number(table, "leader", "").text);
	print_entries(out, table);
}

void view_probe(FILE *out, const json_t *result)
{
	fprintf(out, "Node %s probed the links around it, and found %zu blocked.\n\n",
		text_number(result, "node", "").text, get_count(result, "blocked"));
	print_entries(out, result);
}
