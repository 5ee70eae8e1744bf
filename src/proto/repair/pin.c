#include "proto/repair/pin.h"

#include "proto/env/timing.h"

enum {
	RETRY_HOPS = 20,
	PATIENCE_HOPS = 3000, /* for the widest review, and the repairs that go before it */
};

static struct pathdb *db_of(const struct pin *pin)
{
	return pin->restore->leader->db;
}

static bool is_east_base(const struct neighbour *neighbour)
{
	return neighbour && neighbour->peer == neighbour->env->street.count - 1;
}

/* Does the path ask the successor, a base station, for a polarity that it cannot take? */
static bool stranded(const struct pin *pin)
{
	const struct pathdb *db = db_of(pin);
	const struct neighbour *base = neighbours_find(db->neighbours, path_peer(&db->path, EAST));
	int held = pin->polarity == NO_POLARITY ? path_pin(&db->path) : pin->polarity;

	return pin->env->slotted && is_east_base(base) && held == db->path.position.polarity &&
	       (pin->silent || base->session.state == SESSION_AWAY);
}

static void consider(struct pin *pin)
{
	bool before = pin->stranded;

	pin->stranded = stranded(pin);
	if (!pin->stranded || before)
		return;
	pin->limit = pin->env->now + hop_times(pin->env, PATIENCE_HOPS);
	timer_set(&pin->timer, pin->env->now);
}

static void on_due(void *owner)
{
	struct pin *pin = owner;
	struct pathdb *db = db_of(pin);

	if (!pin->stranded || pin->env->now >= pin->limit)
		return;
	timer_set(&pin->timer, pin->env->now + hop_times(pin->env, RETRY_HOPS));
	pathdb_set_pin(db, db->path.position.polarity);
	restore_review(pin->restore, CAUSE_RESTORE, false);
}

void pin_link_up(struct pin *pin)
{
	const struct forwarding *forwarding = pin->restore->leader->forwarding;

	pin->polarity = is_east_base(forwarding->neighbours->in_use[EAST])
				? !forwarding->beams[EAST].polarity
				: NO_POLARITY;
	consider(pin);
}

void pin_path_changed(struct pin *pin)
{
	consider(pin);
}

void pin_heard(struct pin *pin, const struct neighbour *from)
{
	if (!is_east_base(from))
		return;
	pin->silent = false;
	if (from->session.state == SESSION_UP)
		pathdb_set_pin(db_of(pin), NO_POLARITY);
	consider(pin);
}

bool pin_probed(struct pin *pin, const struct probe_result *probe)
{
	if (!is_east_base(probe->neighbour) || probe->outcome != PROBE_TIMED_OUT || !probe->acked)
		return false;
	pin->silent = true;
	consider(pin);
	return pin->env->now < pin->limit;
}

void pin_init(struct pin *pin, struct restore *restore)
{
	*pin = (struct pin){ .env = restore->env,
			     .restore = restore,
			     .polarity = NO_POLARITY,
			     .timer = TIMER(&restore->env->timers, on_due, pin, TIMER_PIN) };
}
