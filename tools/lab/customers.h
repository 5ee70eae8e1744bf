/*
 * The poles' share of the test traffic. A host behind each relay exchanges packets with both base
 * stations. On a street with exits, one behind each node does so with a host beyond the uplinks.
 * Not for two threads at once.
 */
#pragma once

#include "lab/session.h"
#include "scenario/pole-meter.h"

/* All their networks lie in this /32. */
#define CUSTOMERS_PREFIX                                                                           \
	{                                                                                          \
		0xfd, 0xb7, 0x00, 0xdd                                                             \
	}

struct customers;

/* Before the lab starts: lists their networks in the street. Returns 0, or prints the cause. */
int customers_describe(struct lab_options *options);

/* Leaves the caller in some namespace of the lab. Returns NULL once it has printed the cause. */
struct customers *customers_open(const struct lab_session *session,
				 const struct lab_options *options);
void customers_free(struct customers *customers);

/* How many calls of customers_send() serve every pole once. */
int customers_count(const struct customers *customers);

/* Sends the next pole's packets. With one pole at a time, the load is that of the base stations. */
void customers_send(struct customers *customers);

/* Counts the packets that wait: all, or so many that this is cheap and none waits for long. */
void customers_receive(struct customers *customers, bool all);

/* Has a packet arrived in every flow? And has every packet? */
bool customers_flow(const struct customers *customers);
bool customers_complete(const struct customers *customers);

/* Forgets the packets sent so far. */
void customers_count_afresh(struct customers *customers);

/*
 * Follows the scenario up to @now, if it has begun at @origin: it watches for gaps, notes which
 * poles have power, and lets uplinks fail and return. Returns 0, or prints the cause.
 */
int customers_follow(struct customers *customers, usec_t origin, usec_t now);

struct pole_meter *customers_meter(struct customers *customers);
