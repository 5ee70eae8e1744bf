#include "sim/ceiling.h"

#include "common/alloc.h"
#include "sim/tables.h"
#include "sim/ways.h"

static bool link_works(void *ctx, int west, int east)
{
	const struct sim_env *env = ctx;

	return air_truth_usable(env->air, env->now, west, east);
}

static enum street_state judge(const struct ceiling *ceiling)
{
	const struct host *hosts = ceiling->hosts;
	const struct ways ways = { hosts, link_works, hosts->env, ceiling->all_steerable };

	if (tables_join(hosts, 0, hosts->street.count - 1))
		return STREET_FLOWING;
	return ways_exist(&ways) ? STREET_AVOIDABLE : STREET_IMPOSSIBLE;
}

static bool unmanned(const struct host *hosts)
{
	for (const struct host *host = hosts; host < hosts + hosts->street.count; host++)
		if (host->powered &&
		    (!host->core || host->frozen_until || node_state(host->core) == STATE_JOINING))
			return true;
	return false;
}

/* In which both directions have had their turn. */
static usec_t cycle(const struct ceiling *ceiling)
{
	return 2 * ceiling->hosts->env->scenario->settings.slot;
}

static void rank(struct ceiling *ceiling, const struct stretch *stretch, usec_t gap)
{
	if (MIN(stretch->length, gap) <= ceiling->worst.length)
		return;
	ceiling->worst = *stretch;
	ceiling->worst.length = MIN(stretch->length, gap);
}

/*
 * A change of polarity runs down a long street and breaks each link for a moment, while packets go
 * on arriving. So a stretch counts for no more than the longest gap that it can have caused.
 */
static void take_gap(struct ceiling *ceiling, enum side side, usec_t end)
{
	const struct scenario *scenario = ceiling->hosts->env->scenario;
	usec_t crossing = (scenario->count + 2) * scenario->settings.slot;
	usec_t start = ceiling->arrivals[side];
	size_t kept = 0;

	ceiling->arrivals[side] = end;
	if (start <= ceiling->latest.end + crossing)
		rank(ceiling, &ceiling->latest, end - start);
	for (size_t i = 0; i < ceiling->waiting_count; i++) {
		struct stretch stretch = ceiling->waiting[i];

		if (start <= stretch.end + crossing)
			rank(ceiling, &stretch, end - start);
		if (stretch.length > ceiling->worst.length &&
		    MIN(end, ceiling->arrivals[!side]) <= stretch.end + crossing)
			ceiling->waiting[kept++] = stretch;
	}
	ceiling->waiting_count = kept;
}

static void begin_stretch(struct ceiling *ceiling, usec_t now)
{
	if (ceiling->latest.length > ceiling->worst.length) {
		ceiling->waiting =
			xgrow(ceiling->waiting, ceiling->waiting_count, sizeof(*ceiling->waiting));
		ceiling->waiting[ceiling->waiting_count++] = ceiling->latest;
	}
	ceiling->latest = (struct stretch){ .start = now, .end = now };
}

/* Books the time since the last call. */
static void book(struct ceiling *ceiling, usec_t now)
{
	ceiling->totals[ceiling->state] += now - ceiling->since;
	if (ceiling->state == STREET_AVOIDABLE) {
		ceiling->latest.length += now - ceiling->since;
		ceiling->latest.end = now;
		if (!ceiling->meter)
			rank(ceiling, &ceiling->latest, NEVER);
	}
	ceiling->since = now;
}

void ceiling_look(struct ceiling *ceiling)
{
	const struct sim_env *env;
	enum street_state state;

	if (!ceiling->hosts)
		return;
	env = ceiling->hosts->env;
	book(ceiling, env->now);
	for (enum side side = WEST; side <= EAST && ceiling->meter; side++)
		if (ceiling->meter->flows[side].last_arrival != ceiling->arrivals[side])
			take_gap(ceiling, side, ceiling->meter->flows[side].last_arrival);
	if (ceiling->changes == air_truth_changes(env->air) + env->changes)
		return;
	ceiling->changes = air_truth_changes(env->air) + env->changes;

	state = judge(ceiling);
	if (state == STREET_IMPOSSIBLE)
		ceiling->resumable = false;
	if (state == STREET_AVOIDABLE) {
		/* Tables that led through for less than a cycle have not ended the stretch. */
		if (!ceiling->resumable || env->now - ceiling->latest.end >= cycle(ceiling))
			begin_stretch(ceiling, env->now);
		ceiling->resumable = true;
		ceiling->latest.unmanned |= unmanned(ceiling->hosts);
	}
	ceiling->state = state;
}

void ceiling_start(struct ceiling *ceiling, const struct host *hosts, const struct meter *meter)
{
	*ceiling = (struct ceiling){ ceiling->all_steerable, .hosts = hosts, .meter = meter,
				     .changes = UINT64_MAX, .since = hosts->env->now };
	for (enum side side = WEST; side <= EAST && meter; side++)
		ceiling->arrivals[side] = meter->flows[side].last_arrival;
}

void ceiling_finish(struct ceiling *ceiling)
{
	if (!ceiling->hosts)
		return;
	ceiling_look(ceiling);
	for (enum side side = WEST; side <= EAST && ceiling->meter; side++)
		take_gap(ceiling, side, ceiling->hosts->env->now);
	free(ceiling->waiting);
	ceiling->waiting = NULL;
	ceiling->hosts = NULL;
}
