#include <inttypes.h>

#include "daemon/journal.h"
#include "lib/log.h"
#include "output/episode.h"

enum {
	PATH_TEXT_MAX = 5 * MAX_NODES,
};

/* Lists the nodes from first to last that are on the path, or those that are not. */
static const char *list_nodes(const struct path_view *view, bool on_path, char text[PATH_TEXT_MAX])
{
	int32_t nodes[MAX_NODES];
	size_t count = path_nodes(view, on_path, nodes), used = 0;

	text[0] = '\0';
	for (size_t i = 0; i < count; i++)
		used += snprintf(text + used, PATH_TEXT_MAX - used, "%s%d", i ? "," : "", nodes[i]);
	return text;
}

/* Adds the path's fields, and describes it in @text. */
static void add_path(struct log_fields *f, const struct path_view *view, char *text, size_t size)
{
	bool connected = path_view_connected(view);
	char nodes[PATH_TEXT_MAX];

	log_add(f, "BTDD_CONNECTED=%d", connected);
	log_add(f, "BTDD_PATH=%s", list_nodes(view, true, nodes));
	if (!connected)
		snprintf(text, size, "the chain is cut, and only nodes %d to %d are in reach",
			 view->first, view->last);
	else if (*list_nodes(view, false, nodes))
		snprintf(text, size, "the path skips %.150s", nodes);
	else
		snprintf(text, size, "the path takes every node");
}

static void log_episode(struct log_fields *f, const struct episode_report *e)
{
	char types[EPISODE_TYPES_TEXT_MAX], link[32] = "", recovery[48] = "", path[200];

	log_add(f, "BTDD_EPISODE=%" PRIu32, e->id);
	log_add(f, "BTDD_CAUSE=%s", cause_name(e->cause));
	log_add(f, "BTDD_LEADER=%d", e->leader);
	log_add(f, "BTDD_TYPES=%s", episode_types(e, ',', types));
	if (e->link[0] != NO_NODE)
		snprintf(link, sizeof(link), " on link %s",
			 log_add(f, "BTDD_LINK=%d-%d", e->link[0], e->link[1]));
	if (e->npt >= 0)
		log_add(f, "BTDD_NPT_US=%" PRId64, e->npt);
	if (e->recovery >= 0)
		snprintf(recovery, sizeof(recovery), ", after %s us",
			 log_add(f, "BTDD_RECOVERY_US=%" PRId64, e->recovery));
	add_path(f, &e->path, path, sizeof(path));
	log_event(cause_is_detection(e->cause) ? LOG_NOTICE : LOG_INFO, ID_EPISODE, f,
		  "Episode (%s)%s%s%s: %s%s", cause_name(e->cause), link, *types ? ", type " : "",
		  types, path, recovery);
}

static void log_path(struct log_fields *f, const struct daemon_event *event)
{
	bool connected = path_view_connected(&event->path.view);
	const char *hops[2];
	char path[200];

	for (int side = WEST; side <= EAST; side++)
		hops[side] = event->path.next_hop[side] == NO_NODE
				     ? "none"
				     : log_add(f, "BTDD_%s=%d", side == WEST ? "WEST" : "EAST",
					       event->path.next_hop[side]);
	add_path(f, &event->path.view, path, sizeof(path));
	log_event(connected ? LOG_INFO : LOG_ERR, connected ? ID_PATH : ID_CUT, f,
		  "Next hops %s west and %s east: %s", hops[WEST], hops[EAST], path);
}

static void log_link(struct log_fields *f, int self, int peer, enum link_state state)
{
	const char *link = log_add(f, "BTDD_LINK=%d-%d", MIN(self, peer), MAX(self, peer));

	log_add(f, "BTDD_STATE=%s", link_state_name(state));
	log_event(LOG_INFO, ID_LINK, f, "Link %s is %s", link, link_state_name(state));
}

void journal_event(int self, const struct daemon_event *event)
{
	struct log_fields f = { 0 };

	switch (event->kind) {
	case EVENT_STATE:
		log_print(LOG_DEBUG, "State %s -> %s: %s", node_state_name(event->state.from),
			  node_state_name(event->state.to), event->state.reason);
		break;
	case EVENT_LINK:
		log_link(&f, self, event->link.peer, event->link.state);
		break;
	case EVENT_PATH:
		log_path(&f, event);
		break;
	case EVENT_EPISODE:
		log_episode(&f, &event->episode);
		break;
	}
}
