/*
 * The forwarding table of a street in which some daemon is too old for the mesh. It follows from
 * the path alone, as that daemon's does: a skipped node is reached through its attachment, and an
 * exit is the nearest node that lists it.
 */
#pragma once

#include "proto/forwarding/distances.h"
#include "proto/model/fib.h"
#include "proto/neighbour/neighbour.h"

/* Fills in all of @fib but its next hops. Of @table it reads the exits. */
void fallback_build(struct fib *fib, struct neighbours *neighbours, const struct distances *table);

/* As fib.backups. */
unsigned fallback_backups(struct neighbours *neighbours);
