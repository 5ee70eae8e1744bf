#include "ctl/views/view.h"

#include "lib/draw.h"
#include "lib/topology.h"
#include "radio/traits.h"

static void label(FILE *out, const char *text)
{
	fprintf(out, "%-10s", text);
}

void phrase_chain(FILE *out, const json_t *path)
{
	const json_t *cut;
	size_t i;

	if (get_bool(path, "connected"))
		text_print(out, TONE_GOOD, "connected");
	json_array_foreach(json_object_get(path, "cuts"), i, cut) {
		text_print(out, TONE_BAD, "%s %s of node ", i ? " and" : "CUT",
			   get_text(cut, "side"));
		text_node(out, cut, "node");
	}
	if (get_count(path, "broken")) {
		text_print(out, TONE_BAD, "%sBROKEN at node%s ",
			   get_count(path, "cuts") ? ", " : "",
			   get_count(path, "broken") > 1 ? "s" : "");
		text_nodes(out, json_object_get(path, "broken"));
	}
	if (get_count(path, "skipped") &&
	    get_item(path, "reach", 0) != get_item(path, "reach", 1)) {
		text_print(out, TONE_WARNING, ", skipping ");
		text_nodes(out, json_object_get(path, "skipped"));
	}
}

void print_faults(FILE *out, const json_t *reply)
{
	const json_t *fault;
	size_t i;

	json_array_foreach(json_object_get(reply, "faults"), i, fault) {
		label(out, i ? "" : "Faults");
		fputs("node ", out);
		text_node(out, fault, "node");
		text_print(out, get_equals(fault, "reason", "mended") ? TONE_WARNING : TONE_BAD,
			   " %s", get_text(fault, "detail"));
		fputc('\n', out);
	}
}

void phrase_next_hops(FILE *out, const json_t *object)
{
	const json_t *hops = json_object_get(object, "next_hop");

	fprintf(out, "west %s, east %s",
		get_int(hops, "west") < 0 ? "none" : text_number(hops, "west", "").text,
		get_int(hops, "east") < 0 ? "none" : text_number(hops, "east", "").text);
}

void phrase_episode(FILE *out, const json_t *episode)
{
	usec_t recovery = get_int(episode, "recovery_us");
	bool blocked = get_equals(episode, "cause", "blocked");

	if (blocked || get_equals(episode, "cause", "fading"))
		text_print(out, blocked ? TONE_BAD : TONE_WARNING, "link %d-%d %s",
			   (int)get_item(episode, "link", 0), (int)get_item(episode, "link", 1),
			   get_text(episode, "cause"));
	else if (get_equals(episode, "cause", "restore") &&
		 get_contains(episode, "skipped", get_int(episode, "leader")))
		text_print(out, TONE_WARNING, "this node left the path");
	else if (get_equals(episode, "cause", "restore"))
		text_print(out, TONE_GOOD, "a better path opened");
	else if (get_equals(episode, "cause", "manual"))
		fputs("probe on request", out);
	else if (get_equals(episode, "cause", "drain"))
		fputs(get_contains(episode, "skipped", get_int(episode, "leader"))
			      ? "drained"
			      : "drain ended or refused",
		      out);
	else
		fputs(get_text(episode, "cause"), out);

	if (get_count(episode, "types")) {
		fputs(", type ", out);
		text_list(out, json_object_get(episode, "types"));
	}
	if (recovery >= 0)
		fprintf(out, ", %s in %s", blocked ? "repaired" : "switched",
			text_duration(recovery).text);
	else if (blocked && !get_bool(episode, "connected"))
		text_print(out, TONE_BAD, ", no way around");
}

static void print_state(FILE *out, const json_t *status)
{
	bool ready = get_bool(status, "ready"), on_path = get_bool(status, "on_path");

	label(out, "State");
	text_print(out, ready ? TONE_GOOD : TONE_WARNING, "%s", get_text(status, "state"));
	if (get_equals(status, "state", "joining"))
		fputs(", learning the path from its neighbours", out);
	else if (!ready)
		fputs(", waiting for its radios", out);
	else if (get_bool(status, "drained"))
		text_print(out, TONE_WARNING, ", drained%s", on_path ? " but on the path" : "");
	else if (on_path)
		fputs(", on the path", out);
	else
		text_print(out, TONE_WARNING, ", skipped");
	fputc('\n', out);
}

static void print_path(FILE *out, const json_t *status)
{
	int first = get_item(status, "reach", 0), last = get_item(status, "reach", 1);

	label(out, "Chain");
	phrase_chain(out, status);
	fputc('\n', out);
	label(out, "Path");
	if (get_count(status, "path"))
		text_nodes(out, json_object_get(status, "path"));
	else if (first == last)
		fputs("none; this node stands alone", out);
	else
		fprintf(out, "none; this part has nodes %d to %d", first, last);
	fputc('\n', out);
	label(out, "Next hop");
	phrase_next_hops(out, status);
	fputc('\n', out);
}

static void print_exit(FILE *out, const json_t *exit)
{
	fprintf(out, "%s ", get_text(exit, "prefix"));
	if (get_bool(exit, "offered"))
		fputs("leaves the street here", out);
	else if (get_bool(exit, "reachable"))
		fprintf(out, "via %d", (int)get_int(exit, "via"));
	else
		text_print(out, TONE_BAD, "has NO exit in reach");
	if (get_bool(exit, "listed") && !get_bool(exit, "offered"))
		text_print(out, TONE_WARNING, "; this node has no route of its own for it");
	fputc('\n', out);
}

static void print_reach(FILE *out, const json_t *status)
{
	const json_t *exit;
	size_t i;

	if (get_count(status, "unreachable")) {
		label(out, "No route");
		text_print(out, TONE_BAD, "to ");
		text_nodes(out, json_object_get(status, "unreachable"));
		fputc('\n', out);
	}
	json_array_foreach(json_object_get(status, "exits"), i, exit) {
		label(out, i ? "" : "Exits");
		print_exit(out, exit);
	}
	if (get_int(status, "held_back_by") >= 0) {
		label(out, "Upgrade");
		text_print(out, TONE_WARNING,
			   "skipped poles' networks are not served: node %d has an older btdd",
			   (int)get_int(status, "held_back_by"));
		fputs("; 'btdctl chain' names all\n", out);
	}
}

static void print_links(FILE *out, const json_t *status)
{
	int self = get_int(status, "node"), troubled = 0;
	const json_t *link;
	size_t i;

	json_array_foreach(json_object_get(status, "links"), i, link) {
		bool blocked = get_equals(link, "state", "blocked");
		int peer = get_int(link, "peer");

		if (!blocked && !link_is_troubled(link))
			continue;
		label(out, troubled++ ? "" : "Links");
		fprintf(out, "%d-%d ", MIN(self, peer), MAX(self, peer));
		text_print(out, blocked ? TONE_BAD : TONE_PLAIN, "%s", get_text(link, "state"));
		if (blocked && get_int(link, "state_age_us") >= 0)
			fprintf(out, " for %s", text_duration(get_int(link, "state_age_us")).text);
		phrase_link_remarks(out, self, link, ", ");
		fputc('\n', out);
	}
	if (!troubled) {
		label(out, "Links");
		fputs("no fault known\n", out);
	}
}

/* With one interface a side it goes without saying whom each serves. */
static void print_radios(FILE *out, const json_t *status)
{
	bool found = get_equals(status, "profile", profile_name(PROFILE_ETHERNET));
	const json_t *radio, *peer;
	size_t i, j;

	label(out, "Radios");
	json_array_foreach(json_object_get(status, "radios"), i, radio) {
		const json_t *peers = json_object_get(radio, "peers");

		if (i > 0 && found) {
			fputc('\n', out);
			label(out, "");
		}
		fprintf(out, "%s%s (%s) ", i && !found ? ", " : "", get_text(radio, "role"),
			get_text(radio, "interface"));
		text_print(out, get_equals(radio, "state", "up") ? TONE_PLAIN : TONE_BAD, "%s",
			   get_text(radio, "state"));
		if (!found)
			continue;
		if (*get_text(radio, "detail"))
			fprintf(out, ": %s", get_text(radio, "detail"));
		else if (json_array_size(peers) == 0)
			fputs(", no neighbour found", out);
		else
			json_array_foreach(peers, j, peer)
				fprintf(out, "%s%d",
					j			     ? ", "
					: json_array_size(peers) > 1 ? ", to nodes "
								     : ", to node ",
					(int)json_integer_value(peer));
	}
	fputc('\n', out);
}

static void phrase_guarded_side(FILE *out, const json_t *status, const char *side)
{
	int next_hop = get_int(json_object_get(status, "next_hop"), side), backups = 0;
	const json_t *link;
	size_t i;

	if (next_hop < 0)
		return;
	fprintf(out, "; %s: ", side);
	json_array_foreach(json_object_get(status, "links"), i, link) {
		if (get_int(link, "peer") == next_hop && !get_bool(link, "guarded")) {
			text_print(out, TONE_WARNING, "too few echoes from %d", next_hop);
			return;
		}
	}
	json_array_foreach(json_object_get(status, "links"), i, link)
		if (get_equals(link, "side", side) && get_bool(link, "backup"))
			fprintf(out, "%s%d", backups++ ? " or " : "backup ",
				(int)get_int(link, "peer"));
	if (!backups)
		fputs("no backup", out);
}

/* Only these radios can have it, and an older btdd says nothing of it. */
static void print_guard(FILE *out, const json_t *status)
{
	if (!get_equals(status, "profile", profile_name(PROFILE_ETHERNET)) ||
	    !json_object_get(status, "guard"))
		return;
	label(out, "Guard");
	if (get_bool(status, "guard")) {
		text_print(out, TONE_GOOD, "on");
		phrase_guarded_side(out, status, "west");
		phrase_guarded_side(out, status, "east");
	} else {
		text_print(out, TONE_WARNING, "off");
		fprintf(out, ": %s", get_text(status, "guard_detail"));
	}
	fputc('\n', out);
}

/* A base station's test proves little, and an older btdd says nothing of it. */
static void print_transit(FILE *out, const json_t *status)
{
	const json_t *tested = json_object_get(status, "tested");
	const struct topology street = { get_int(status, "node"), get_int(status, "nodes") };
	bool ipv4 = get_bool(tested, "ipv4"), ipv6 = get_bool(tested, "ipv6");

	if (!tested || topology_is_base(&street, street.self))
		return;
	label(out, "Transit");
	if (ipv4 || ipv6)
		fprintf(out, "%s%s%s test packets cross this pole", ipv4 ? "IPv4" : "",
			ipv4 && ipv6 ? " and " : "", ipv6 ? "IPv6" : "");
	else
		text_print(out, TONE_WARNING, "no test packet has crossed this pole lately");
	fputc('\n', out);
}

static void print_daemon(FILE *out, const json_t *status)
{
	const json_t *last = json_object_get(status, "last_detection");

	if (json_is_object(last)) {
		label(out, "Last");
		fprintf(out, "%s ago: ", text_duration(get_int(last, "age_us")).text);
		phrase_episode(out, last);
		fputc('\n', out);
	}
	label(out, "Daemon");
	fprintf(out, "btdd %s, up %s, %s mode, %s profile", get_text(status, "version"),
		text_duration(get_int(status, "uptime_us")).text, get_text(status, "mode"),
		get_text(status, "profile"));
	if (get_int(status, "keys") == 0)
		text_print(out, TONE_WARNING, ", no key");
	else if (get_int(status, "keys") > 1)
		fprintf(out, ", %s", text_number(status, "keys", " keys").text);
	fputc('\n', out);
}

struct sketch {
	enum draw_node nodes[MAX_NODES];
	bool far_side[MAX_NODES];
	struct draw_link links[MAX_NODES];
	struct drawing drawing;
};

static void sketch_link(struct sketch *s, int a, int b, enum draw_style style)
{
	if (s->drawing.link_count < ARRAY_SIZE(s->links))
		s->links[s->drawing.link_count++] =
			(struct draw_link){ MIN(a, b), MAX(a, b), style };
}

static bool beyond_cut(const json_t *status, int64_t node)
{
	return node < get_item(status, "reach", 0) || node > get_item(status, "reach", 1);
}

/* An older btdd does not list them. */
static bool is_unreachable(const json_t *status, int64_t node)
{
	return json_object_get(status, "unreachable") ? get_contains(status, "unreachable", node)
						      : beyond_cut(status, node);
}

static void sketch_nodes(struct sketch *s, const json_t *status)
{
	int previous = NO_NODE;
	const json_t *pole;
	size_t i;

	json_array_foreach(json_object_get(status, "neighbourhood"), i, pole) {
		int64_t node = get_int(pole, "node");

		if (node < 0 || node >= MAX_NODES)
			continue;
		s->drawing.first = MIN(s->drawing.first, node);
		s->drawing.last = MAX(s->drawing.last, node);
		s->far_side[node] = get_equals(pole, "kerb", "left");
		if (is_unreachable(status, node)) {
			s->nodes[node] = DRAW_NODE_DOWN;
		} else if (beyond_cut(status, node) || get_contains(status, "skipped", node)) {
			s->nodes[node] = DRAW_NODE_SKIPPED;
		} else {
			if (previous != NO_NODE)
				sketch_link(s, previous, node, DRAW_LINK_ACTIVE);
			previous = node;
		}
		if (node == get_int(status, "node"))
			s->nodes[node] = DRAW_NODE_SELF;
	}
}

static void print_drawing(FILE *out, const json_t *status)
{
	struct sketch s = { .drawing = { .first = MAX_NODES, .last = -1, .indent = 2 } };
	const struct topology street = { get_int(status, "node"), get_int(status, "nodes") };
	const json_t *link;
	size_t i;

	sketch_nodes(&s, status);
	if (s.drawing.last < s.drawing.first)
		return;
	/* Marks on the longer links would fall on other links and nodes. */
	json_array_foreach(json_object_get(status, "links"), i, link) {
		int peer = get_int(link, "peer");

		if (get_equals(link, "state", "blocked") && topology_span(&street, peer) == 1)
			sketch_link(&s, street.self, peer, DRAW_LINK_BLOCKED);
	}
	s.drawing.nodes = s.nodes;
	s.drawing.far_side = s.far_side;
	s.drawing.links = s.links;
	fputc('\n', out);
	draw_street(out, &s.drawing);
	fputs("\n  [n] this node   (n) skipped   #n# unreachable   x blocked\n", out);
}

void view_status(FILE *out, const json_t *status)
{
	const json_t *rollout = json_object_get(status, "rollout");
	bool joined = !get_equals(status, "state", "joining");

	label(out, "Node");
	text_node(out, status, "node");
	fprintf(out, ", one of %s on %s\n", text_number(status, "nodes", "").text,
		get_text(status, "street"));
	if (json_is_object(rollout)) {
		label(out, "Rollout");
		phrase_rollout(out, rollout);
		fputc('\n', out);
	}
	if (get_equals(rollout, "state", "removed"))
		return; /* the rest is as it was when the node stopped */
	print_state(out, status);
	if (joined) {
		print_path(out, status);
		print_reach(out, status);
	}
	print_faults(out, status);
	print_links(out, status);
	print_radios(out, status);
	print_guard(out, status);
	print_transit(out, status);
	print_daemon(out, status);
	if (joined)
		print_drawing(out, status);
}

void view_drain(FILE *out, const json_t *status)
{
	fputs("Node ", out);
	text_node(out, status, "node");
	fputs(" is drained. The chain is ", out);
	phrase_chain(out, status);
	fputs(".\n", out);
	if (!get_bool(status, "mesh"))
		text_print(out, TONE_BAD,
			   "The networks behind it are cut off until it is undrained, because the "
			   "street has an older btdd.\n");
	else if (get_equals(status, "profile", profile_name(PROFILE_SCHEDULED)))
		text_print(out, TONE_WARNING,
			   "The networks behind it stay online while it runs, with at most a tenth "
			   "of the airtime.\n");
	else
		fputs("The networks behind it stay online while it runs, at the links' full "
		      "rate.\n",
		      out);
}

void view_undrain(FILE *out, const json_t *status)
{
	fputs("Node ", out);
	text_node(out, status, "node");
	fputs(get_bool(status, "on_path")
		      ? " is on the path.\n"
		      : " is not drained, but is still skipped: see 'btdctl links'.\n",
	      out);
}
