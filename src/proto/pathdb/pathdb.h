/* This node's copy of the path. Only this module writes it. Each change ends in UP_PATH_CHANGED. */
#pragma once

#include "proto/model/path-search.h"
#include "proto/neighbour/neighbour.h"

enum switch_state {
	SWITCH_STEADY,
	SWITCH_PLANNED, /* the beams turn to the path at .switch_timer.at, after UP_SWITCH_DUE */
};

struct pathdb {
	struct env *env;
	struct neighbours *neighbours;
	struct path path;
	enum switch_state state;
	struct timer switch_timer;
	usec_t calm_at; /* a change before this follows hard on the last one */
	bool crowded;	/* the last one did */
};

/* Returns 0 or -ENOMEM. */
int pathdb_init(struct pathdb *db, struct env *env, struct neighbours *neighbours);
void pathdb_done(struct pathdb *db);

/* Fast mode: is the path changing in quick succession? That lasts until .calm_at at least. */
static inline bool pathdb_crowded(const struct pathdb *db)
{
	return db->crowded && db->env->now < db->calm_at;
}

/* As records_reserve(). */
void pathdb_reserve(struct pathdb *db);

/*
 * These three write records, and return the first node whose records changed, or NO_NODE. Pass that
 * to pathdb_commit(). The first sets @ret_error if it had to leave a record out.
 */
int pathdb_merge(struct pathdb *db, const struct message *prm, int *ret_error);
int pathdb_write_segment(struct pathdb *db, const struct segment *segment);
int pathdb_write_cut(struct pathdb *db, int after, int resumes_at);

/* Puts the records into effect. The beams follow at @when. */
void pathdb_commit(struct pathdb *db, int focus, usec_t when);

/* Sets the bits @mask of this node's notice to @value, and commits that if it is a change. */
void pathdb_set_notice(struct pathdb *db, unsigned mask, unsigned value);

/* Likewise sets what path_pin() returns. */
void pathdb_set_pin(struct pathdb *db, int polarity);
