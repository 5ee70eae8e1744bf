/*
 * Random traffic on a scenario's road. Only tall vehicles are made, since no other blocks a link.
 * The air's vehicles drive straight, so one that follows a bend is a relay of them, a leg each.
 */
#pragma once

#include "scenario/scenario.h"

struct road;

/* Returns 0, or a negative errno that ends the trip. */
typedef int (*road_leg_fn)(void *ctx, const struct vehicle *leg);

/*
 * The first vehicle comes after @origin. The same scenario gives the same vehicles at the same
 * times from there. @scenario must outlive the road.
 */
struct road *road_new(const struct scenario *scenario, usec_t origin);
void road_free(struct road *road);

/* When the next vehicle appears, or NEVER. */
usec_t road_next(const struct road *road);

/* Hands @fn that vehicle's legs in order, and moves on to the next. Returns as @fn does. */
int road_drive(struct road *road, road_leg_fn fn, void *ctx);
