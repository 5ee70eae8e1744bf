#include "proto/forwarding/fallback.h"

/*
 * The other end of the skipping link hands the packets over to the attachment. That is the only hop
 * that passes its destination. It is taken only while both ends hold the same records, so they
 * cannot both take it.
 */
static struct fib_entry entry_for_skipped(const struct fib *fib, struct neighbours *neighbours,
					  int skipped)
{
	const struct path *path = neighbours->path;
	int attachment = path_attachment(path, skipped);
	int hop = fib->next_hop[topology_side(&path->street, attachment)];

	if (attachment == NO_NODE || !path->position.on_path ||
	    !path_view_has(&path->view, attachment))
		return FIB_NOWHERE;
	if (attachment == path->street.self)
		return (struct fib_entry){ .next_hop = skipped, .standby = true };
	if (hop != NO_NODE &&
	    topology_span(&path->street, hop) > topology_span(&path->street, skipped) &&
	    !session_agrees(neighbours_find(neighbours, hop)))
		hop = NO_NODE;
	return (struct fib_entry){ .next_hop = hop };
}

/* Does a step to @peer lead toward @to, and not past it? */
static bool on_the_way(const struct topology *street, int peer, int to)
{
	return peer != NO_NODE && topology_side(street, peer) == topology_side(street, to) &&
	       topology_span(street, peer) <= topology_span(street, to);
}

/* Each side's next hop serves the nodes from there to the end of this part of the street. */
static struct fib_entry entry_for(const struct fib *fib, struct neighbours *neighbours, int to)
{
	const struct path *path = neighbours->path;
	int hop = fib->next_hop[topology_side(&path->street, to)];
	struct fib_entry entry = { .next_hop = hop };

	if (path_view_skips(&path->view, to))
		entry = entry_for_skipped(fib, neighbours, to);
	else if (!path_view_has(&path->view, to) || !on_the_way(&path->street, hop, to))
		return FIB_NOWHERE;
	for_each_neighbour(neighbour, neighbours)
		if (fib->backups >> neighbour->index & 1 &&
		    on_the_way(&path->street, neighbour->peer, to) &&
		    neighbour->peer != entry.next_hop)
			entry.backups |= 1U << neighbour->index;
	return entry;
}

void fallback_build(struct fib *fib, struct neighbours *neighbours, const struct distances *table)
{
	const struct path *path = neighbours->path;
	int count = path->street.count;

	for (int to = 0; to < count; to++)
		fib->to[to] = entry_for(fib, neighbours, to);
	for (int to = count; to < table->count; to++)
		fib->to[to] = fib->to[table->exits[to - count].nearest];
	fib->attachment = path_attachment(path, path->street.self);
	fib->refuge = NO_NODE;
	fib->primaries = 0;
	for_each_neighbour(neighbour, neighbours)
		if (neighbour->peer == fib->next_hop[neighbour->side])
			fib->primaries |= 1U << neighbour->index;
}

/* A node on the path has routes to all of it. The guard tests the links for itself. */
unsigned fallback_backups(struct neighbours *neighbours)
{
	unsigned backups = 0;

	for_each_neighbour(neighbour, neighbours)
		if (path_view_has(&neighbours->path->view, neighbour->peer) &&
		    neighbour->link.state != LINK_BLOCKED &&
		    neighbour->session.state != SESSION_UNHEARD)
			backups |= 1U << neighbour->index;
	return backups;
}
