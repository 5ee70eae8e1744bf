#include "proto/monitor/link-status.h"

#include "proto/env/timing.h"

/* The western end does the probing, and tells its findings in each HELLO. */
static void adopt_advert(const struct neighbour *neighbour, struct link_status *status)
{
	const struct link_result *advert = neighbour_advert(neighbour);

	if (advert->state == LINK_UNCHECKED)
		return;
	if (!neighbour->env->blind) /* or it has the rate from the same street file */
		status->rate = advert->rate;
	if (status->role == ROLE_ACTIVE || status->state == LINK_BLOCKED)
		return;
	status->checked = neighbour->session.heard;
	if (!session_heard_lately(neighbour)) {
		status->state = LINK_BLOCKED;
		return;
	}
	status->state = advert->state;
	status->avoid |= advert->avoid;
	status->signal = neighbour->session.advert.signal[neighbour->link.span - 1];
}

/* The neighbour's probes arrive, and this node's do not. */
static bool one_way(const struct neighbour *neighbour)
{
	const struct session *session = &neighbour->session;
	const struct link *link = &neighbour->link;

	return link->state == LINK_BLOCKED && link->unanswered &&
	       session->state != SESSION_UNHEARD && session->heard > link->changed &&
	       link->env->now - session->heard < probe_intervals(link->env, 2);
}

struct link_status link_status(const struct monitor *monitor, const struct neighbour *neighbour)
{
	const struct path *path = &monitor->db->path;
	const struct link *link = &neighbour->link;
	unsigned failed = monitor->health[link->side].failed;
	struct link_status status = {
		.peer = link->peer,
		.state = link->state,
		.degraded = link_degraded(link),
		.signal = link->signal,
		.rate = link->rate,
		.checked = link->checked,
		.changed = link->changed,
		.held_until = link_held(link) ? link->held_until : 0,
		.round_trip = neighbour->round_trip.smoothed,
		.failures = link->failures,
		.misses = link->misses,
	};

	if (link->peer == NO_NODE)
		return status;
	status.role = link->in_use ? ROLE_ACTIVE : ROLE_STANDBY;
	status.tx_down = link->in_use ? failed & DIRECTION_TX : one_way(neighbour);
	status.rx_down = link->in_use && failed & DIRECTION_RX;
	if (link->side == EAST)
		status.avoid = link_summary(link).avoid;
	else
		adopt_advert(neighbour, &status);
	if (path_drained(path, link->peer) || path_drained(path, path->street.self))
		status.avoid |= AVOID_DRAINED;
	return status;
}
