/* Where the hosts' forwarding tables lead over the links as they are now. No packet is sent. */
#pragma once

#include "sim/host.h"

/* Could a frame that @host sends by @entry arrive, random loss aside? */
bool tables_link_carries(const struct host *host, struct fib_entry entry);

/* Do the tables lead from @node toward @destination and back to @node, whatever the links? */
bool tables_circle(const struct host *hosts, int node, int destination);

/* The same, over links that can all carry a frame: a packet would go round. */
bool tables_loop(const struct host *hosts, int node, int destination);

/* Would most packets pass both ways between the nodes @a and @b? */
bool tables_join(const struct host *hosts, int a, int b);

/*
 * Sets @ret[n] for each node n: would packets pass both ways between it and both base stations, or
 * on a street with exits, the one that its own packets reach?
 */
void tables_served(struct host *hosts, bool *ret);
