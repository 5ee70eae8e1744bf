#include "proto/forwarding/forwarding.h"

#include "proto/env/timing.h"
#include "proto/forwarding/fallback.h"

#define CROWD_MAX (20 * MSEC)

enum {
	CROWD_HOPS = 60,
};

void forwarding_init(struct forwarding *forwarding, const struct pathdb *db, struct mesh *mesh)
{
	forwarding->env = db->env;
	forwarding->neighbours = db->neighbours;
	forwarding->db = db;
	forwarding->mesh = mesh;
	forwarding->beams[WEST] = forwarding->beams[EAST] =
		(struct beam){ .wanted = NO_NODE, .listens = NO_NODE, .aimed = NO_NODE };
	forwarding->path_stale = true;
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
	/* At a cut, the link that was in use may be back at any moment, and too weak to be
	 * overheard. */
	beam->listens = env->slotted && old && !new && forwarding->db->path.position.on_path
				? old->peer
				: NO_NODE;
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
	int wanted = path_peer(path, side), peer, aim;
	struct env *env = forwarding->env;
	bool turns;

	if (wanted != beam->wanted)
		want(forwarding, beam, wanted);
	peer = beam->muted || beam->listens != NO_NODE ? NO_NODE : wanted;
	aim = beam->listens != NO_NODE ? beam->listens : peer;
	turns = beam_differs(forwarding, side, peer);
	if (!turns && aim == beam->aimed &&
	    (beam->listens == NO_NODE || beam->polarity == path->position.polarity))
		return;
	beam->steered = true;
	beam->polarity = path->position.polarity;
	beam->aimed = aim;
	neighbours_use(forwarding->neighbours, side, peer);
	neighbours_set_own(forwarding->neighbours, side == WEST ? OWN_ASIDE_WEST : OWN_ASIDE_EAST,
			   peer != wanted);
	env->ops.steer(env->ctx, side, aim, beam->polarity);
	if (!turns)
		return;
	forwarding->turned = true;
	env_upcall(env, UP_BEAM_TURNED, .side = side);
}

/* May all the far nodes that go with the next hop on @side go to @peer? */
static bool all_may_follow(const struct forwarding *forwarding, enum side side, int peer)
{
	const struct distances *table = &forwarding->mesh->table;
	const struct fib *fib = &forwarding->fib;
	int step = side == EAST ? 1 : -1, index = topology_index(&table->street, peer);
	bool usable;

	if (forwarding->db->path.old != NO_NODE || peer == NO_NODE)
		return true;
	if (forwarding->mesh->state != MESH_RUNNING)
		return false; /* they are an earlier run's, and unknown */
	usable = mesh_usable(forwarding->mesh, index);
	for (int to = topology_step(&table->street, side, MAX_SPAN);
	     to >= 0 && to < table->street.count; to += step)
		if (fib->to[to].next_hop == fib->next_hop[side] && fib->next_hop[side] != NO_NODE &&
		    !(usable && distances_permit(table, index, to)))
			return false;
	return true;
}

static void route(struct forwarding *forwarding, enum side side)
{
	const struct path *path = &forwarding->db->path;
	int end = side == WEST ? path->view.first : path->view.last;
	/* A skipped node stays ready for the original path's return. */
	int peer = path->position.on_path ? path->position.neighbour[side]
					  : topology_step(&path->street, side, 1);
	struct env *env = forwarding->env;
	bool at_once;

	if (end == path->street.self)
		peer = NO_NODE;
	if (forwarding->routed && forwarding->fib.next_hop[side] == peer)
		return;
	env->counters.switches += forwarding->routed;
	at_once = all_may_follow(forwarding, side, peer);
	forwarding->fib.next_hop[side] = peer;
	forwarding->path_stale = true;
	if (at_once)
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
	forwarding_apply(forwarding);
}

void forwarding_listen(struct forwarding *forwarding, enum side side, int peer)
{
	forwarding->beams[side].listens = peer;
	if (forwarding->state != FORWARDING_OFF && forwarding->db->state != SWITCH_PLANNED)
		steer(forwarding, side);
}

void forwarding_path_changed(struct forwarding *forwarding)
{
	forwarding->path_stale = true;
	forwarding_apply(forwarding);
}

/* The forwarding table */

void forwarding_exits_changed(struct forwarding *forwarding)
{
	forwarding->path_stale = true;
}

void forwarding_digest_changed(struct forwarding *forwarding, const struct neighbour *neighbour)
{
	if (forwarding->mesh->state == MESH_OFF && neighbour->link.span > 1 &&
	    neighbour->peer == forwarding->fib.next_hop[neighbour->side])
		forwarding->path_stale = true;
}

static void add_backups(const struct forwarding *forwarding, int to, struct fib_entry *entry)
{
	const struct distances *table = &forwarding->mesh->table;
	enum side side = topology_side(&table->street, entry->next_hop);

	for_each_neighbour(neighbour, forwarding->neighbours) {
		const struct way *way = &table->ways[neighbour->index];
		unsigned bit = 1U << neighbour->index;

		if (!way->terms.cost || neighbour->peer == entry->next_hop)
			continue;
		if (neighbour->side != side)
			entry->behind |=
				neighbour->peer == forwarding->fib.next_hop[!side] ? bit : 0;
		else if (distances_permit(table, neighbour->index, to))
			entry->backups |= bit;
		else if (to == entry->next_hop && way_distance(way, to) == 1)
			entry->beyond |= bit;
	}
}

static struct fib_entry entry_for(const struct forwarding *forwarding, int to)
{
	const struct distances *table = &forwarding->mesh->table;
	const struct neighbour *via;
	struct fib_entry entry;

	if (table->routes[to].way == NO_WAY)
		return (struct fib_entry){ .next_hop = NO_NODE,
					   .given_up = distances_given_up(table, to) };
	via = &forwarding->neighbours->all[table->routes[to].way];
	/* Before a planned switch, radios hold the frames for their new peers. */
	entry = (struct fib_entry){ .next_hop = via->peer,
				    .standby = via->peer != forwarding->fib.next_hop[via->side] ||
					       !(table->ways[via->index].terms.on_path ||
						 via->link.in_use) };
	if (forwarding->env->blind)
		add_backups(forwarding, to, &entry);
	return entry;
}

static bool reaches(const struct forwarding *forwarding, int node)
{
	return forwarding->fib.to[node].next_hop != NO_NODE;
}

static bool same_entry(const struct fib_entry *a, const struct fib_entry *b)
{
	return a->next_hop == b->next_hop && a->standby == b->standby &&
	       a->given_up == b->given_up && a->backups == b->backups && a->beyond == b->beyond &&
	       a->behind == b->behind;
}

static int find_refuge(const struct forwarding *forwarding)
{
	const struct distances *table = &forwarding->mesh->table;
	const struct fib *fib = &forwarding->fib;
	int last = table->street.count - 1, base = fib->to[last].given_up ? 0 : last;
	int way = table->routes[base].way;

	if (topology_is_base(&table->street, table->street.self) ||
	    fib->to[0].given_up == fib->to[last].given_up)
		return NO_NODE;
	/* Nodes were given up without asking a neighbour behind a link that seems blocked. */
	return way != NO_WAY && table->ways[way].terms.cost ? base : NO_NODE;
}

/* Returns whether the table has changed. */
static bool follow_mesh(struct forwarding *forwarding)
{
	const struct topology *street = &forwarding->env->street;
	struct fib *fib = &forwarding->fib;
	int last = street->count - 1, refuge = fib->refuge;
	bool changed = false;

	for (int to = 0; to < forwarding->mesh->table.count; to++) {
		struct fib_entry entry = entry_for(forwarding, to);

		changed |= !same_entry(&entry, &fib->to[to]);
		fib->to[to] = entry;
	}
	fib->primaries = fib->backups = 0;
	for (enum side side = WEST; side <= EAST; side++) {
		int to = side == WEST ? 0 : last;

		while (to != street->self && !reaches(forwarding, to))
			to += side == WEST ? 1 : -1;
		if (to == street->self || topology_side(street, fib->to[to].next_hop) != side)
			continue;
		fib->primaries |= 1U << forwarding->mesh->table.routes[to].way;
		fib->backups |= fib->to[to].backups;
	}
	fib->attachment = NO_NODE;
	fib->refuge = find_refuge(forwarding);
	return changed || fib->refuge != refuge;
}

static bool follow_path(struct forwarding *forwarding)
{
	unsigned backups = forwarding->env->blind ? fallback_backups(forwarding->neighbours) : 0;

	if (backups == forwarding->fib.backups && !forwarding->path_stale)
		return false;
	forwarding->fib.backups = backups;
	fallback_build(&forwarding->fib, forwarding->neighbours, &forwarding->mesh->table);
	return true;
}

/*
 * With slots, the next PRM of a crowd may be held back for longer than the path counts as crowded.
 * A skipped node gets so few that it cannot tell a crowd by them.
 */
static bool unsettled(const struct pathdb *db)
{
	const struct env *env = db->env;

	if (!env->slotted)
		return pathdb_crowded(db);
	return env->now < db->calm_at + MIN(hop_times(env, CROWD_HOPS), CROWD_MAX) &&
	       (db->crowded || !db->path.position.on_path);
}

void forwarding_publish(struct forwarding *forwarding, enum yield yield)
{
	struct mesh *mesh = forwarding->mesh;
	bool changed;

	if (forwarding->state == FORWARDING_OFF)
		return;
	mesh_enable(mesh, forwarding->db->path.old == NO_NODE);
	if (forwarding->env->blind) /* plain interfaces share no channel */
		yield = YIELD_NONE;
	else if (forwarding->state != FORWARDING_ON)
		yield = YIELD_ALL;
	else if (yield == YIELD_NONE && unsettled(forwarding->db))
		yield = YIELD_UNLESS_URGENT;
	changed = mesh_update(mesh, forwarding->fib.next_hop, yield);
	if (mesh->state == MESH_OFF)
		changed = follow_path(forwarding);
	else if (mesh->state != MESH_RUNNING)
		return;
	else if (changed || forwarding->path_stale || forwarding->turned)
		changed = follow_mesh(forwarding);
	if (changed || forwarding->path_stale)
		env_emit(forwarding->env, EVENT_PATH, .table_only = !forwarding->path_stale);
	forwarding->path_stale = forwarding->turned = false;
}

bool forwarding_cut_off(const struct forwarding *forwarding)
{
	for (int to = forwarding->env->street.self - 1; to >= 0; to--)
		if (reaches(forwarding, to))
			return false;
	return forwarding->mesh->state == MESH_RUNNING;
}
