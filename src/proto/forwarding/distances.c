#include "proto/forwarding/distances.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const struct exit_config *exit_of(const struct distances *table, int to)
{
	return to < table->street.count ? NULL : &table->exits[to - table->street.count];
}

/* Where @to lies if all is well. */
static int home_of(const struct distances *table, int to)
{
	return exit_of(table, to) ? exit_of(table, to)->nearest : to;
}

/* No route to @to can be shorter. */
static int least_distance(const struct distances *table, int to)
{
	return topology_span(&table->street, home_of(table, to));
}

/* Until a neighbour has given its vector, it is taken to reach all that lies beyond it, and to
 * send the rest this way. Which exits are on offer is anybody's guess. */
static uint16_t presumed(const struct distances *table, const struct way *way, int to)
{
	int home = home_of(table, to);
	int beyond = way->peer > table->street.self ? home - way->peer : way->peer - home;

	if (exit_of(table, to) && !exit_of(table, to)->sole)
		return UNREACHABLE;
	return way->peer != NO_NODE && beyond >= 0 ? beyond : UNREACHABLE | VECTOR_USES;
}

static struct route fresh_route(const struct distances *table, int to)
{
	return (struct route){ UNREACHABLE, least_distance(table, to), NO_WAY, NO_WAY,
			       .found = table->routes[to].found };
}

void distances_reset(struct distances *table)
{
	for (int to = 0; to < table->count; to++)
		table->routes[to] = fresh_route(table, to);
}

int distances_init(struct distances *table, const struct topology *street)
{
	size_t room = street->count + MAX_EXITS;
	uint16_t *entries = calloc(NEIGHBOURS * room, sizeof(*entries));

	*table = (struct distances){ .street = *street,
				     .count = street->count,
				     .routes = calloc(room, sizeof(struct route)),
				     .ways[0].entries = entries };
	if (!entries || !table->routes) {
		distances_done(table);
		return -ENOMEM;
	}
	for (int i = 0; i < NEIGHBOURS; i++) {
		struct way *way = &table->ways[i];

		*way = (struct way){ topology_peer(street, i), .entries = entries + i * room };
		for (int to = 0; to < table->count; to++)
			way->entries[to] = presumed(table, way, to);
	}
	distances_reset(table);
	return 0;
}

void distances_done(struct distances *table)
{
	free(table->ways[0].entries);
	free(table->routes);
}

/* The destination of the exit with @id, or NO_NODE. */
static int find_exit(const struct distances *table, uint32_t id)
{
	for (int to = table->street.count; to < table->count; to++)
		if (exit_of(table, to)->id == id)
			return to;
	return NO_NODE;
}

void distances_set_exits(struct distances *table, const struct exit_config *exits, int count)
{
	struct {
		bool known;
		struct route route;
		uint16_t entries[NEIGHBOURS];
	} kept[MAX_EXITS];

	for (int n = 0; n < count; n++) {
		int to = find_exit(table, exits[n].id);

		kept[n].known = to != NO_NODE;
		if (!kept[n].known)
			continue;
		kept[n].route = table->routes[to];
		for (int i = 0; i < NEIGHBOURS; i++)
			kept[n].entries[i] = table->ways[i].entries[to];
	}
	table->count = table->street.count + count;
	for (int n = 0, to = table->street.count; n < count; n++, to++) {
		table->exits[n] = exits[n];
		table->routes[to] = kept[n].known ? kept[n].route : fresh_route(table, to);
		for (int i = 0; i < NEIGHBOURS; i++) {
			struct way *way = &table->ways[i];

			way->entries[to] =
				kept[n].known ? kept[n].entries[i] : presumed(table, way, to);
		}
	}
}

void distances_inherit(struct distances *table, const int16_t *next_hops)
{
	table->inherited = false;
	for (int to = 0; to < table->count; to++) {
		table->routes[to].found = next_hops[to];
		table->inherited |= next_hops[to] != NO_NODE;
	}
}

/* Vectors */

bool distances_hear(struct distances *table, int index, const struct vector *vector, bool starting)
{
	uint16_t entries[MAX_DESTINATIONS], *old = table->ways[index].entries;
	size_t size = table->count * sizeof(*entries);

	memcpy(entries, vector->entries, table->street.count * sizeof(*entries));
	for (int to = table->street.count; to < table->count; to++)
		entries[to] = UNREACHABLE;
	for (int n = 0; n < vector->exits; n++) {
		int to = find_exit(table, vector->exit_ids[n]);

		if (to != NO_NODE)
			entries[to] = vector->entries[vector->nodes + n];
	}
	for (int to = 0; starting && to < table->count; to++)
		entries[to] = (entries[to] & ~UNREACHABLE) | (old[to] & VECTOR_USES) |
			      MAX(entry_distance(entries[to]), entry_distance(old[to]));
	if (!memcmp(old, entries, size))
		return false;
	memcpy(old, entries, size);
	return true;
}

void distances_describe(const struct distances *table, int index, struct vector *ret)
{
	ret->nodes = table->street.count;
	ret->exits = table->count - table->street.count;
	for (int n = 0; n < ret->exits; n++)
		ret->exit_ids[n] = table->exits[n].id;
	for (int to = 0; to < table->count; to++) {
		const struct route *route = &table->routes[to];

		ret->entries[to] = route->distance;
		if (route->way == index)
			ret->entries[to] |= VECTOR_USES | (route->holds ? VECTOR_HOLDS : 0);
		else if (route->wish == index)
			ret->entries[to] |= VECTOR_USES;
	}
}

/* Choosing */

/* Has a neighbour turned up that sends its packets here, and knows nothing of the last rise? */
static bool contested(const struct distances *table, int to)
{
	int bound = table->routes[to].bound;

	for (int i = 0; i < NEIGHBOURS; i++) {
		const struct way *way = &table->ways[i];

		if (way->bypassed && way->terms.say != SAY_NONE && way->entries[to] & VECTOR_USES &&
		    way_distance(way, to) < bound + (bound == UNREACHABLE))
			return true;
	}
	return false;
}

static bool feasible(const struct distances *table, int index, int to)
{
	const struct way *way = &table->ways[index];
	const struct route *route = &table->routes[to];

	if (way->terms.lapsed && to != way->peer)
		return false;
	if (index == route->way)
		return !way->terms.overruled || way_distance(way, to) < route->bound;
	if (way_distance(way, to) >= route->bound)
		return false;
	if (way->terms.presumed && table->inherited && way->peer != route->found && way->peer != to)
		return false;
	/* One that was bypassed may still route through this node, but no nearer one can. */
	return way_distance(way, to) < least_distance(table, to) ||
	       (!way->bypassed && !contested(table, to));
}

bool distances_permit(const struct distances *table, int index, int to)
{
	return feasible(table, index, to) &&
	       (index == table->routes[to].way || !table->ways[index].terms.outdated);
}

bool distances_kept(const struct distances *table, int index)
{
	int peer = table->ways[index].peer;

	for (int i = 0; i < NEIGHBOURS; i++) {
		int distance = way_distance(&table->ways[i], peer);

		if (table->ways[i].terms.cost && distance > COST_LAST_RESORT &&
		    distance != UNREACHABLE)
			return true;
	}
	return false;
}

bool distances_given_up(const struct distances *table, int to)
{
	for (int i = 0; i < NEIGHBOURS; i++) {
		const struct way *way = &table->ways[i];

		if (way->terms.cost && (way->bypassed || way->entries[to] != UNREACHABLE))
			return false;
	}
	return table->routes[to].bound == UNREACHABLE && !contested(table, to);
}

struct choice {
	int way, distance, rank;
};

static void consider(struct choice *best, struct choice other)
{
	if (other.distance < best->distance ||
	    (other.distance == best->distance && other.rank < best->rank))
		*best = other;
}

static bool same_side(int a, int b)
{
	return (a < MAX_SPAN) == (b < MAX_SPAN);
}

static bool approachable(const struct way *way, int to)
{
	return !(way->entries[to] & VECTOR_HOLDS) && (way->terms.on_path || !way->terms.mute);
}

/* Without its daemon, nobody withdraws a node's offer. And no path skips a base station. */
static int toll(const struct distances *table, const struct way *way, int to)
{
	if (way_distance(way, to) == 0)
		return exit_of(table, to) ? MAX_NODES : 0;
	return topology_is_base(&table->street, way->peer) ? COST_LAST_RESORT : 0;
}

static struct choice best_choice(const struct distances *table, int to)
{
	const struct route *route = &table->routes[to];
	struct choice best = { NO_WAY, UNREACHABLE, 0 }, claim = best, blocked = best;
	int chosen = route->wish != NO_WAY ? route->wish : route->way;

	for (int i = 0; i < NEIGHBOURS; i++) {
		const struct way *way = &table->ways[i];
		int heard = way_distance(way, to);
		struct choice choice = { i, heard + way->terms.cost,
					 2 * way->terms.rank + (i != chosen) };

		if (heard == UNREACHABLE || way->terms.dropped)
			continue;
		if (way->terms.unattended)
			choice.distance += toll(table, way, to);
		if (way->terms.silent && to == way->peer) /* see distances_kept() */
			choice.distance += COST_LAST_RESORT;
		if (table->claiming && way->terms.cost && !(way->entries[to] & VECTOR_USES))
			consider(&claim, choice);
		if (!feasible(table, i, to) || (i != route->way && !approachable(way, to)))
			continue;
		if (way->terms.cost) {
			consider(&best, choice);
		} else if (way->terms.on_path && i == route->way) {
			choice.distance += topology_span(&table->street, way->peer);
			consider(&blocked, choice);
		}
	}
	/* The repair of the path moves all such routes at once, and radios hold frames for it. */
	if (best.way != NO_WAY && blocked.distance <= best.distance &&
	    same_side(blocked.way, best.way))
		best.way = blocked.way;
	if (best.way == NO_WAY)
		best.distance = claim.distance;
	return best;
}

/* The path's next hop need not be asked, if it can tell from the distances: see may_use(). */
static void move(struct distances *table, int to, int index)
{
	struct way *way = &table->ways[MAX(index, 0)];
	struct route *route = &table->routes[to];
	bool expected = way->terms.on_path && way_distance(way, to) < route->distance;

	if (index == NO_WAY) {
		route->wish = NO_WAY;
	} else if (index == route->way ||
		   (!way->terms.outdated && (expected || (index == route->wish && way->current)))) {
		route->way = (int8_t)index;
		route->wish = NO_WAY;
	} else if (index != route->wish) {
		route->wish = (int8_t)index;
		way->current = false;
	}
}

static void choose(struct distances *table, int to)
{
	const struct exit_config *exit = exit_of(table, to);
	int longest = exit ? 3 * MAX_NODES : least_distance(table, to) + EXCESS_MAX;
	struct route *route = &table->routes[to];
	struct choice best;

	if (exit ? exit->offered : to == table->street.self) {
		*route = (struct route){ .way = NO_WAY, .wish = NO_WAY, .found = NO_NODE };
		return;
	}
	best = best_choice(table, to);
	best.distance += table->surcharge;
	if (best.distance > longest)
		best = (struct choice){ NO_WAY, UNREACHABLE, 0 };
	if (route->way != NO_WAY &&
	    (table->ways[route->way].terms.dropped || route->bound == UNREACHABLE ||
	     !feasible(table, route->way, to)))
		route->way = NO_WAY;
	move(table, to, best.way);
	/* A route that is new is told of once it has a next hop, or it would draw packets first. */
	if (route->distance == UNREACHABLE && route->way == NO_WAY && !table->claiming)
		best.distance = UNREACHABLE;
	/* The old next hop needs the old bound. */
	route->distance = route->wish != NO_WAY && route->way != NO_WAY
				  ? MAX(best.distance, route->bound)
				  : best.distance;
	route->bound = MIN(route->bound, route->distance);

	route->holds =
		route->way != NO_WAY && way_distance(&table->ways[route->way], to) >= route->bound;
}

static bool consents(const struct way *way, int to)
{
	return way->confirmed && !(way->entries[to] & VECTOR_HOLDS);
}

static bool may_use(const struct distances *table, const struct way *way, int to)
{
	int least = MAX(table->routes[to].bound, least_distance(table, to) + 1);

	return way->entries[to] & VECTOR_USES ||
	       (way->terms.was_on_path && way_distance(way, to) >= least);
}

static bool objects(const struct distances *table, const struct way *way, int to)
{
	if (consents(way, to) || way->terms.say == SAY_NONE)
		return false;
	return way->terms.say == SAY_FULL || may_use(table, way, to);
}

/*
 * The least bound that a neighbour can have while it routes through this node. Up to that one, a
 * rise needs no consent: no loop can be made of such steps alone, as each leads nearer to @to.
 */
static int least_bound(const struct distances *table, const struct way *way, int to)
{
	const struct exit_config *exit = exit_of(table, to);
	struct topology there = { way->peer, table->street.count };

	return exit && !exit->sole ? least_distance(table, to) + 1
				   : topology_span(&there, home_of(table, to));
}

/* The bound that an earlier run needed to turn this route back, or 0. It had consent for that. */
static int found_bound(const struct distances *table, int to)
{
	int self = table->street.self, found = table->routes[to].found;
	int index = topology_index(&table->street, found);
	const struct way *way = &table->ways[MAX(index, 0)];

	if (!table->inherited || index < 0 || (found - self) * (home_of(table, to) - self) > 0 ||
	    way->terms.presumed || way_distance(way, to) == UNREACHABLE)
		return 0;
	return way_distance(way, to) + 1;
}

static bool raise_bound(struct distances *table, int to)
{
	struct route *route = &table->routes[to];
	int bound = route->distance;

	for (int i = 0; i < NEIGHBOURS; i++) {
		const struct way *way = &table->ways[i];

		if (!objects(table, way, to))
			continue;
		if (way->terms.say == SAY_FULL && !way->terms.presumed)
			return false;
		bound = MIN(bound, MAX(least_bound(table, way, to),
				       way->terms.presumed ? found_bound(table, to) : 0));
	}
	if (bound <= route->bound)
		return false;
	for (int i = 0; i < NEIGHBOURS; i++)
		table->ways[i].bypassed |= !consents(&table->ways[i], to);
	route->bound = bound;
	return true;
}

static unsigned bit(int way)
{
	return way == NO_WAY ? 0 : 1U << way;
}

static void choose_and_note(struct distances *table, int to, struct news *news)
{
	const struct route old = table->routes[to], *route = &table->routes[to];

	choose(table, to);
	if (route->distance != old.distance)
		news->tell = (1U << NEIGHBOURS) - 1;
	news->tell |= (bit(route->way) | bit(route->wish)) ^ (bit(old.way) | bit(old.wish));
	news->tell |= (route->holds ? bit(route->way) : 0) ^ (old.holds ? bit(old.way) : 0);
	if (route->distance <= old.distance)
		return;
	news->rose = true;
	for (int i = 0; i < NEIGHBOURS; i++)
		table->ways[i].confirmed = false;
}

struct news distances_update(struct distances *table)
{
	struct news news = { 0 };

	table->waiting = false;
	for (int to = 0; to < table->count; to++) {
		const struct route *route = &table->routes[to];

		choose_and_note(table, to, &news);
		if (route->bound < route->distance && raise_bound(table, to))
			choose_and_note(table, to, &news);
		table->waiting |= route->bound < route->distance || route->wish != NO_WAY;
		news.used |= bit(route->way) | bit(route->wish);
	}
	return news;
}
