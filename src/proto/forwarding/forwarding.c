#include "proto/forwarding/forwarding.h"

#include "proto/env/timing.h"

void forwarding_init(struct forwarding *forwarding, const struct pathdb *db)
{
	forwarding->env = db->env;
	forwarding->neighbours = db->neighbours;
	forwarding->db = db;
	forwarding->beams[WEST].wanted = forwarding->beams[EAST].wanted = NO_NODE;
	forwarding->fib_stale = true;
	fib_clear(&forwarding->fib, db->env->street.count);
}

static void set_state(struct forwarding *forwarding, enum forwarding_state state)
{
	forwarding->state = state;
	neighbours_set_own(forwarding->neighbours, OWN_STOPPED, state == FORWARDING_STOPPED);
	if (state != FORWARDING_STOPPED)
		forwarding->beams[WEST].muted = forwarding->beams[EAST].muted = false;
}

/* Beams and next hops */

static bool beam_differs(const struct forwarding *forwarding, enum side side, int peer)
{
	const struct neighbour *current = forwarding->neighbours->in_use[side];
	const struct beam *beam = &forwarding->beams[side];

	return !beam->steered || peer != (current ? current->peer : NO_NODE) ||
	       (forwarding->env->slotted && current &&
		beam->polarity != forwarding->db->path.position.polarity);
}

bool forwarding_pending(const struct forwarding *forwarding, enum side side)
{
	return forwarding->db->state == SWITCH_PLANNED &&
	       beam_differs(forwarding, side, path_peer(&forwarding->db->path, side));
}

static void want(struct forwarding *forwarding, struct beam *beam, int peer)
{
	struct neighbour *old = neighbours_find(forwarding->neighbours, beam->wanted);
	struct neighbour *new = neighbours_find(forwarding->neighbours, peer);
	struct env *env = forwarding->env;

	beam->wanted = peer;
	if (new)
		link_adopted(&new->link);
	/* Once the repair is over, find out what became of the old link. */
	if (old)
		probe_plan_by(old, env->now + env_jitter(env, probe_intervals(env, 1)));
}

static void steer(struct forwarding *forwarding, enum side side)
{
	const struct path *path = &forwarding->db->path;
	struct beam *beam = &forwarding->beams[side];
	int wanted = path_peer(path, side), peer = beam->muted ? NO_NODE : wanted;
	struct env *env = forwarding->env;

	if (wanted != beam->wanted)
		want(forwarding, beam, wanted);
	if (!beam_differs(forwarding, side, peer))
		return;
	beam->steered = true;
	beam->polarity = path->position.polarity;
	neighbours_use(forwarding->neighbours, side, peer);
	env->ops.steer(env->ctx, side, peer, beam->polarity);
	env_upcall(env, UP_BEAM_TURNED, .side = side);
}

static void route(struct forwarding *forwarding, enum side side)
{
	const struct path *path = &forwarding->db->path;
	int end = side == WEST ? path->view.first : path->view.last;
	/* A skipped node stays ready for the original path's return. */
	int peer = path->position.on_path ? path->position.neighbour[side]
					  : topology_step(&path->street, side, 1);
	struct env *env = forwarding->env;

	if (end == path->street.self)
		peer = NO_NODE;
	if (forwarding->routed && forwarding->fib.next_hop[side] == peer)
		return;
	env->counters.switches += forwarding->routed;
	forwarding->fib.next_hop[side] = peer;
	forwarding->fib_stale = true;
	env->ops.route(env->ctx, side, peer);
}

/*
 * Before a planned switch, nodes on the new path already send to their new next hops; their radios
 * hold those frames. Nodes that drop out keep theirs, and so empty their queues.
 */
void forwarding_apply(struct forwarding *forwarding)
{
	bool planned = forwarding->db->state == SWITCH_PLANNED;

	if (forwarding->state == FORWARDING_OFF)
		return;
	if (!planned || forwarding->db->path.position.on_path) {
		route(forwarding, EAST);
		route(forwarding, WEST);
		forwarding->routed = true;
		env_upcall(forwarding->env, UP_STEP_DONE, .step = STEP_ROUTE);
	}
	/* Beams last: a radio hands what it holds to its new peer only as it turns. */
	if (!planned) {
		steer(forwarding, EAST);
		steer(forwarding, WEST);
		env_upcall(forwarding->env, UP_STEP_DONE, .step = STEP_STEER);
	}
}

void forwarding_start(struct forwarding *forwarding)
{
	set_state(forwarding, FORWARDING_ON);
	forwarding_apply(forwarding);
}

void forwarding_stop(struct forwarding *forwarding)
{
	set_state(forwarding, FORWARDING_STOPPED);
}

void forwarding_mute(struct forwarding *forwarding, bool west, bool east)
{
	forwarding->beams[WEST].muted |= west;
	forwarding->beams[EAST].muted |= east;
	forwarding_apply(forwarding);
}

void forwarding_turn_away(struct forwarding *forwarding, bool away)
{
	if (forwarding->state != FORWARDING_ON)
		return;
	forwarding->beams[EAST].muted = away;
	neighbours_set_own(forwarding->neighbours, OWN_STOPPED, away);
	forwarding_apply(forwarding);
}

void forwarding_path_changed(struct forwarding *forwarding)
{
	forwarding->fib_stale = true;
	forwarding_apply(forwarding);
}

/* The forwarding table */

/*
 * The other end of the skipping link hands the packets over to the attachment. That is the only hop
 * that passes its destination. It is taken only while both ends hold the same records, so they
 * cannot both take it.
 */
static struct fib_entry entry_for_skipped(const struct forwarding *forwarding, int skipped)
{
	const struct path *path = &forwarding->db->path;
	int attachment = path_attachment(path, skipped);
	int hop = forwarding->fib.next_hop[topology_side(&path->street, attachment)];

	if (attachment == NO_NODE || !path->position.on_path ||
	    !path_view_has(&path->view, attachment))
		return (struct fib_entry){ .next_hop = NO_NODE };
	if (attachment == path->street.self)
		return (struct fib_entry){ .next_hop = skipped, .standby = true };
	if (hop != NO_NODE &&
	    topology_span(&path->street, hop) > topology_span(&path->street, skipped) &&
	    !session_agrees(neighbours_find(forwarding->neighbours, hop)))
		hop = NO_NODE;
	return (struct fib_entry){ .next_hop = hop };
}

static void fill(struct fib *fib, int first, int last, int hop)
{
	for (int node = first; node <= last; node++)
		fib->to[node] = (struct fib_entry){ .next_hop = hop };
}

/* Each side's next hop serves the nodes from there to the end of this part of the street. */
static void build_fib(struct forwarding *forwarding)
{
	const struct path *path = &forwarding->db->path;
	struct fib *fib = &forwarding->fib;
	int first = path->view.first, last = path->view.last;
	int west = fib->next_hop[WEST] != NO_NODE ? fib->next_hop[WEST] : first - 1;
	int east = fib->next_hop[EAST] != NO_NODE ? fib->next_hop[EAST] : last + 1;

	fill(fib, 0, first - 1, NO_NODE);
	fill(fib, first, west, west);
	fill(fib, west + 1, east - 1, NO_NODE);
	fill(fib, east, last, east);
	fill(fib, last + 1, path->street.count - 1, NO_NODE);
	for (int word = 0; word < MAX_NODES / 64; word++) {
		for (uint64_t bits = path->view.skipped[word]; bits; bits &= bits - 1) {
			int skipped = 64 * word + __builtin_ctzll(bits);

			fib->to[skipped] = entry_for_skipped(forwarding, skipped);
		}
	}
	fib->attachment = path_attachment(path, path->street.self);
}

void forwarding_digest_changed(struct forwarding *forwarding, const struct neighbour *neighbour)
{
	if (neighbour->link.span > 1 &&
	    neighbour->peer == forwarding->fib.next_hop[neighbour->side])
		forwarding->fib_stale = true;
}

/* A node on the path has routes to all of it. The guard tests the links for itself. */
static unsigned find_backups(const struct forwarding *forwarding)
{
	unsigned backups = 0;

	for_each_neighbour(neighbour, forwarding->neighbours)
		if (path_view_has(&forwarding->db->path.view, neighbour->peer) &&
		    neighbour->link.state != LINK_BLOCKED &&
		    neighbour->session.state != SESSION_UNHEARD)
			backups |= 1U << neighbour->index;
	return backups;
}

void forwarding_publish(struct forwarding *forwarding)
{
	if (forwarding->state == FORWARDING_OFF)
		return;
	if (forwarding->env->blind)
		forwarding->fib.backups = find_backups(forwarding);
	if (!forwarding->fib_stale)
		return;
	forwarding->fib_stale = false;
	build_fib(forwarding);
	env_emit(forwarding->env, EVENT_PATH);
}
