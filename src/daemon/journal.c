#include <inttypes.h>
#include <stdarg.h>

#include "daemon/journal.h"
#include "lib/log.h"
#include "output/episode.h"

#define ID_EPISODE "cef5175549ae4f4b98619d1d366b133d"
#define ID_PATH "2ec36ba80e3b47048febc9d77e4b207c"
#define ID_CUT "22d21490d2b14b1d844681a1b144392d"
#define ID_LINK "57300a57939f491489dd567dd9f50894"
#define ID_RADIO "392e2c75be754fd19f44e3d76e544a91"
#define ID_MTU "c285b08bb8624750b33fa18cb8a1ac9b"
#define ID_MAC "44ceeede0bac40dba1b3e02a7fadfa48"
#define ID_NEIGHBOUR "6b1f0c7e93a44d5f8e27c5d0a1b94e36"
#define ID_WIRING "d83a52f1c6e04b79a0f4397be25c8d14"
#define ID_ROUTES "cea3b85e7b23499daebf7c1214bd249f"
#define ID_REJECTED "413f8ac513114bef8838e80882d29348"
#define ID_STALL "5d46506011ad409191afba0e08cc06dc"
#define ID_RELOAD "c928725822cb4d0daab7a85cac71dae6"
#define ID_RELOAD_FAILED "f4dc4bccd0ce463093d2974fddb8c35f"

enum {
	MAX_FIELDS = 16,
	PATH_TEXT_MAX = 5 * MAX_NODES,
};

struct fields {
	const char *list[MAX_FIELDS + 1];
	int count;
	size_t used;
	char text[PATH_TEXT_MAX + 1024];
};

static const char *add(struct fields *f, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Adds "NAME=value", and returns the value. */
static const char *add(struct fields *f, const char *format, ...)
{
	char *field = f->text + f->used;
	size_t room = sizeof(f->text) - f->used;
	va_list args;
	int len;

	va_start(args, format);
	len = vsnprintf(field, room, format, args);
	va_end(args);
	if (len < 0 || (size_t)len >= room || f->count == MAX_FIELDS)
		return "";
	f->used += len + 1;
	f->list[f->count++] = field;
	f->list[f->count] = NULL;
	return field + strcspn(field, "=") + 1;
}

static void begin(struct fields *f, const struct config *config)
{
	f->count = f->used = 0;
	add(f, "BTDD_NODE=%d", config->local.self);
}

/* Lists the nodes from first to last that are on the path, or those that are not. */
static const char *list_nodes(const struct path_view *view, bool on_path, char text[PATH_TEXT_MAX])
{
	size_t used = 0;

	text[0] = '\0';
	for (int node = view->first; node <= view->last; node++)
		if (path_view_has(view, node) == on_path)
			used += snprintf(text + used, PATH_TEXT_MAX - used, "%s%d", used ? "," : "",
					 node);
	return text;
}

/* Adds the path's fields, and describes it in @text. */
static void add_path(struct fields *f, const struct path_view *view, char *text, size_t size)
{
	bool connected = path_view_connected(view);
	char nodes[PATH_TEXT_MAX];

	add(f, "BTDD_CONNECTED=%d", connected);
	add(f, "BTDD_PATH=%s", list_nodes(view, true, nodes));
	if (!connected)
		snprintf(text, size, "the chain is cut, and only nodes %d to %d are in reach",
			 view->first, view->last);
	else if (*list_nodes(view, false, nodes))
		snprintf(text, size, "the path skips %.150s", nodes);
	else
		snprintf(text, size, "the path takes every node");
}

static void log_episode(struct fields *f, const struct episode_report *e)
{
	char types[EPISODE_TYPES_TEXT_MAX], link[32] = "", recovery[48] = "", path[200];

	add(f, "BTDD_EPISODE=%" PRIu32, e->id);
	add(f, "BTDD_CAUSE=%s", cause_name(e->cause));
	add(f, "BTDD_LEADER=%d", e->leader);
	add(f, "BTDD_TYPES=%s", episode_types(e, ',', types));
	if (e->link[0] != NO_NODE)
		snprintf(link, sizeof(link), " on link %s",
			 add(f, "BTDD_LINK=%d-%d", e->link[0], e->link[1]));
	if (e->npt >= 0)
		add(f, "BTDD_NPT_US=%" PRId64, e->npt);
	if (e->recovery >= 0)
		snprintf(recovery, sizeof(recovery), ", after %s us",
			 add(f, "BTDD_RECOVERY_US=%" PRId64, e->recovery));
	add_path(f, &e->path, path, sizeof(path));
	log_event(cause_is_detection(e->cause) ? LOG_NOTICE : LOG_INFO, ID_EPISODE, f->list,
		  "Episode (%s)%s%s%s: %s%s", cause_name(e->cause), link, *types ? ", type " : "",
		  types, path, recovery);
}

static void log_path(struct fields *f, const struct daemon_event *event)
{
	bool connected = path_view_connected(&event->path.view);
	const char *hops[2];
	char path[200];

	for (int side = WEST; side <= EAST; side++)
		hops[side] = event->path.next_hop[side] == NO_NODE
				     ? "none"
				     : add(f, "BTDD_%s=%d", side == WEST ? "WEST" : "EAST",
					   event->path.next_hop[side]);
	add_path(f, &event->path.view, path, sizeof(path));
	log_event(connected ? LOG_INFO : LOG_ERR, connected ? ID_PATH : ID_CUT, f->list,
		  "Next hops %s west and %s east: %s", hops[WEST], hops[EAST], path);
}

static void log_link(struct fields *f, int self, int peer, enum link_state state)
{
	const char *link = add(f, "BTDD_LINK=%d-%d", MIN(self, peer), MAX(self, peer));

	add(f, "BTDD_STATE=%s", link_state_name(state));
	log_event(LOG_INFO, ID_LINK, f->list, "Link %s is %s", link, link_state_name(state));
}

void journal_event(const struct config *config, const struct daemon_event *event)
{
	struct fields f;

	begin(&f, config);
	switch (event->kind) {
	case EVENT_STATE:
		log_print(LOG_DEBUG, "State %s -> %s: %s", node_state_name(event->state.from),
			  node_state_name(event->state.to), event->state.reason);
		break;
	case EVENT_LINK:
		log_link(&f, config->local.self, event->link.peer, event->link.state);
		break;
	case EVENT_PATH:
		log_path(&f, event);
		break;
	case EVENT_EPISODE:
		log_episode(&f, &event->episode);
		break;
	}
}

void journal_radio(const struct config *config, const struct radio_status *status)
{
	bool fine = status->fault == RADIO_OK || status->fault == RADIO_STARTING;
	struct fields f;

	begin(&f, config);
	add(&f, "BTDD_INTERFACE=%s", status->ifname);
	add(&f, "BTDD_STATE=%s", radio_fault_name(status->fault));
	log_event(fine ? LOG_INFO : LOG_WARNING, ID_RADIO, f.list, "Radio %s: %s%s%s",
		  status->ifname, radio_fault_name(status->fault), *status->detail ? ": " : "",
		  status->detail);
}

void journal_mtu(const struct config *config, const struct config_port *port, unsigned mtu,
		 int error)
{
	struct fields f;

	begin(&f, config);
	add(&f, "BTDD_INTERFACE=%s", port->name);
	add(&f, "BTDD_MTU=%u", mtu);
	if (error)
		log_event(LOG_ERR, ID_MTU, f.list,
			  "%s has MTU %u and refuses the street's %d (%s): packets may vanish",
			  port->name, mtu, config->street.mtu, strerror(-error));
	else
		log_event(LOG_WARNING, ID_MTU, f.list, "%s had MTU %u; set it to the street's %d",
			  port->name, mtu, config->street.mtu);
}

static const char *add_mac(struct fields *f, const uint8_t mac[6])
{
	return add(f, "BTDD_MAC=%02x:%02x:%02x:%02x:%02x:%02x", mac[0], mac[1], mac[2], mac[3],
		   mac[4], mac[5]);
}

void journal_mac(const struct config *config, const struct config_port *port, const uint8_t mac[6])
{
	const char *text;
	struct fields f;

	begin(&f, config);
	add(&f, "BTDD_INTERFACE=%s", port->name);
	text = add_mac(&f, mac);
	log_event(LOG_ERR, ID_MAC, f.list,
		  "No neighbour can reach %s: [node %d] of the street file needs '%s_mac = %s'",
		  port->name, config->local.self, config_radio_name(port->role), text);
}

void journal_neighbour(const struct config *config, int peer, const char *ifname,
		       const uint8_t mac[6])
{
	const char *text;
	struct fields f;

	begin(&f, config);
	add(&f, "BTDD_PEER=%d", peer);
	add(&f, "BTDD_INTERFACE=%s", ifname);
	text = add_mac(&f, mac);
	log_event(LOG_INFO, ID_NEIGHBOUR, f.list, "Found node %d on %s, at %s", peer, ifname, text);
}

void journal_wiring(const struct config *config, const char *ifname, enum wiring_fault fault,
		    const char *text)
{
	struct fields f;

	begin(&f, config);
	add(&f, "BTDD_INTERFACE=%s", ifname);
	add(&f, "BTDD_REASON=%s", wiring_name(fault));
	log_event(fault == WIRING_OK ? LOG_INFO : LOG_ERR, ID_WIRING, f.list, "%s %s", ifname,
		  text);
}

void journal_routes_restored(const struct config *config)
{
	struct fields f;

	begin(&f, config);
	log_event(LOG_WARNING, ID_ROUTES, f.list,
		  "Another program changed btdd's routes, next hops or neighbours; restoring them");
}

void journal_rejected(const struct config *config, const char *reason, uint64_t count)
{
	struct fields f;

	begin(&f, config);
	add(&f, "BTDD_REASON=%s", reason);
	add(&f, "BTDD_COUNT=%" PRIu64, count);
	log_event(LOG_WARNING, ID_REJECTED, f.list, "Refused %" PRIu64 " control messages: %s",
		  count, reason);
}

void journal_stall(const struct config *config, usec_t duration)
{
	struct fields f;

	begin(&f, config);
	add(&f, "BTDD_STALL_US=%" PRId64, duration);
	log_event(LOG_WARNING, ID_STALL, f.list,
		  "btdd did not run for %" PRId64 " ms; no link is blamed for that",
		  duration / MSEC);
}

void journal_reload(const struct config *config, const char *error)
{
	struct fields f;

	begin(&f, config);
	if (error)
		log_event(LOG_ERR, ID_RELOAD_FAILED, f.list,
			  "Reload failed, and the old settings stay: %s", error);
	else
		log_event(LOG_INFO, ID_RELOAD, f.list, "Reloaded the configuration");
}
