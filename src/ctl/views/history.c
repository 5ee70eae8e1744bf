#include "ctl/views/view.h"

#include <string.h>

static void print_path(FILE *out, const json_t *path)
{
	if (get_bool(path, "connected")) {
		fputs("path ", out);
		text_nodes(out, json_object_get(path, "path"));
	} else {
		fputs("chain ", out);
		phrase_chain(out, path);
	}
}

static void print_steps(FILE *out, const json_t *episode)
{
	const char *key;
	json_t *value;
	int count = 0;

	json_object_foreach(json_object_get(episode, "steps"), key, value)
		if (json_is_integer(value))
			fprintf(out, "%s%.*s %s", count++ ? ", " : "    steps ",
				(int)strspn(key, "abcdefghijklmnopqrstuvwxyz"), key,
				text_duration(json_integer_value(value)).text);
	if (count)
		fputc('\n', out);
	if (get_int(episode, "npt_us") > 0)
		fprintf(out, "    waited %s for the chain to fall quiet\n",
			text_duration(get_int(episode, "npt_us")).text);
}

static void print_episode(FILE *out, const json_t *episode)
{
	const json_t *link;
	size_t i;

	phrase_episode(out, episode);
	fputs("\n    ", out);
	print_path(out, episode);
	json_array_foreach(json_object_get(episode, "blocked"), i, link)
		fprintf(out, "%s %d-%d", i ? "" : "; blocked",
			(int)json_integer_value(json_array_get(link, 0)),
			(int)json_integer_value(json_array_get(link, 1)));
	fputc('\n', out);
	print_steps(out, episode);
	if (json_is_integer(json_object_get(episode, "dropped_frames")))
		fprintf(out, "    data frames dropped by this node's radios: %lld\n",
			(long long)get_int(episode, "dropped_frames"));
}

static void print_path_change(FILE *out, const json_t *change)
{
	print_path(out, change);
	fputs("; next hop ", out);
	phrase_next_hops(out, change);
	fputc('\n', out);
}

static void print_stamp(FILE *out, const json_t *event)
{
	text_print(out, TONE_HEADING, "%s", text_time(get_int(event, "time_us")).text);
	fputs("  ", out);
}

/* The epoch can move on while nothing that the view shows does. */
static bool looks_the_same(const json_t *a, const json_t *b)
{
	static const char *const keys[] = { "reach", "skipped", "next_hop" };

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (!json_equal(json_object_get(a, keys[i]), json_object_get(b, keys[i])))
			return false;
	return true;
}

void view_history(FILE *out, const json_t *history)
{
	const json_t *episodes = json_object_get(history, "episodes");
	const json_t *paths = json_object_get(history, "paths");
	size_t e = 0, p = 0;

	while (e < json_array_size(episodes) || p < json_array_size(paths)) {
		const json_t *episode = json_array_get(episodes, e);
		const json_t *change = json_array_get(paths, p);

		if (episode && (!change || get_int(episode, "monotonic_us") <
						   get_int(change, "monotonic_us"))) {
			print_stamp(out, episode);
			print_episode(out, episode);
			e++;
		} else if (p > 0 && looks_the_same(change, json_array_get(paths, p - 1))) {
			p++;
		} else {
			print_stamp(out, change);
			print_path_change(out, change);
			p++;
		}
	}
	if (!e)
		fprintf(out, "%sThis node has led no episode. The western end of a link leads.\n",
			p ? "\n" : "");
}

void view_event(FILE *out, const json_t *event)
{
	print_stamp(out, event);
	if (get_equals(event, "event", "episode")) {
		print_episode(out, event);
	} else if (get_equals(event, "event", "path")) {
		print_path_change(out, event);
	} else if (get_equals(event, "event", "link")) {
		fputs("link to ", out);
		text_node(out, event, "peer");
		text_print(out, get_equals(event, "state", "blocked") ? TONE_BAD : TONE_GOOD, " %s",
			   get_text(event, "state"));
		fputc('\n', out);
	} else if (get_equals(event, "event", "state")) {
		fprintf(out, "%s -> %s: %s\n", get_text(event, "from"), get_text(event, "to"),
			get_text(event, "reason"));
	} else if (get_equals(event, "event", "overflow")) {
		fprintf(out, "missed %s: this reader was too slow\n",
			text_number(event, "missed", " events").text);
	} else {
		fprintf(out, "%s\n", get_text(event, "event"));
	}
}
