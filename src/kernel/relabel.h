/*
 * A neighbour's link-local address goes by its number, and btdd's routes name that address. When
 * the poles are renumbered, this moves the kernel's state to the new addresses while every packet
 * goes where it went before. An address may pass from one neighbour to another, so the routes wait
 * on interim addresses meanwhile.
 */
#pragma once

#include "kernel/ports.h"

/* The interim entries in the neighbour table. Starts zeroed. */
struct relabel {
	int ifindex[NEIGHBOURS], peer[NEIGHBOURS]; /* .ifindex is 0 where there is none */
};

/*
 * @ports are still the old ones, and @to_new has each node's new number or NO_NODE. Routes through
 * a pole that is no neighbour afterwards stay on its interim address. It goes on after a failure,
 * and returns the last errno.
 */
int relabel_move(struct relabel *relabel, const struct ports *ports, struct rtnl *rtnl,
		 const int16_t *to_new, struct topology street);

/* Removes the interim entries. Call it once the new core has set its routes. */
void relabel_finish(struct relabel *relabel, struct rtnl *rtnl);
