#include "lab/episode.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static usec_t duration_of(const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);

	return json_is_integer(value) ? json_integer_value(value) : -1;
}

static bool read_cause(const char *name, enum cause *ret)
{
	for (*ret = CAUSE_BLOCKED; *ret <= CAUSE_MANUAL; ++*ret)
		if (!strcmp(name, cause_name(*ret)))
			return true;
	return false;
}

/* The names run west to east, as the bits do. They count from k, which is at or after the leader.
 */
static bool read_types(const json_t *list, struct episode_report *episode)
{
	for (episode->k = episode->leader; episode->k < episode->leader + MAX_SPAN; episode->k++) {
		char names[MAX_TYPES][TYPE_NAME_MAX];
		size_t found = 0;

		episode->types = 0;
		for (unsigned bit = TYPE_I; type_names(bit, episode->k, names); bit <<= 1) {
			const char *name = json_string_value(json_array_get(list, found));

			if (name && !strcmp(name, names[0])) {
				episode->types |= bit;
				found++;
			}
		}
		if (found == json_array_size(list))
			return true;
	}
	return false;
}

static bool read_blocked(const json_t *list, int count, struct link_table *table)
{
	json_t *link;
	size_t i;

	link_table_init(table, count, 0, -1);
	json_array_foreach(list, i, link) {
		int west, east;

		if (json_unpack(link, "[ii]", &west, &east) < 0 || west < 0 || west >= count)
			return false;
		if (i == 0)
			link_table_init(table, count, west, MIN(west + TABLE_ROWS, count) - 1);
		link_table_put(table, west, east,
			       (struct link_result){ .state = LINK_BLOCKED, .serial = 1 });
	}
	return true;
}

static bool read_path(json_t *json, int count, struct path_view *path)
{
	json_t *skipped, *item;
	size_t i;

	path->count = count;
	if (json_unpack(json, "{s[ii] so}", "reach", &path->first, &path->last, "skipped",
			&skipped) < 0 ||
	    path->first < 0 || path->last >= count)
		return false;
	json_array_foreach(skipped, i, item) {
		json_int_t node = json_integer_value(item);

		if (node < 0 || node >= count)
			return false;
		path_view_skip(path, node);
	}
	return true;
}

int episode_from_json(json_t *json, int count, struct episode_report *ret)
{
	struct episode_report episode = { .link = { NO_NODE, NO_NODE } };
	json_t *link, *types, *blocked, *steps;
	const char *cause;
	json_int_t id, t0;

	if (json_unpack(json, "{sI ss si so so so sI so}", "id", &id, "cause", &cause, "leader",
			&episode.leader, "link", &link, "types", &types, "blocked", &blocked,
			"t0_us", &t0, "steps", &steps) < 0 ||
	    (json_array_size(link) && json_unpack(link, "[ii]", episode.link, episode.link + 1)) ||
	    !read_cause(cause, &episode.cause) || !read_types(types, &episode) ||
	    !read_blocked(blocked, count, &episode.table) || !read_path(json, count, &episode.path))
		return -EBADMSG;
	episode.id = id;
	episode.t0 = t0;
	episode.npt = duration_of(json, "npt_us");
	episode.recovery = duration_of(json, "recovery_us");
	for (enum step step = 0; step < STEP_COUNT; step++) {
		char key[32];

		snprintf(key, sizeof(key), "%s_us", step_name(step));
		episode.steps[step] = duration_of(steps, key);
	}
	*ret = episode;
	return 0;
}
