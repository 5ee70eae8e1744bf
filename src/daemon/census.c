#include "daemon/census.h"

#include <errno.h>
#include <stdlib.h>

#include "lib/clock.h"
#include "lib/loop.h"

#define PAUSE (10 * MSEC)

enum {
	INBOX_MAX = 8,
};

struct census_task {
	const struct config *config;
	const struct node *node;
	struct auth *auth;
	struct error_log *errors;
	struct census *census;
	struct event *timer;
	int waiting;
	struct census_datagram {
		int from;
		size_t len;
		uint8_t data[NODE_DATAGRAM_MAX];
	} inbox[INBOX_MAX];
};

static void send_datagram(void *ctx, int peer, const uint8_t *data, size_t len)
{
	struct census_task *c = ctx;

	auth_send(c->auth, clock_now(CLOCK_MONOTONIC), peer, data, len, false);
}

static void describe(void *ctx, struct census_record *record)
{
	const struct census_task *c = ctx;
	struct node_status status;

	node_status(c->node, &status);
	record->state = status.state;
	record->on_path = status.on_path;
	record->drained = status.drained;
	record->street_hash = c->config->street_hash;
	snprintf(record->version, sizeof(record->version), "%s", PACKAGE_VERSION);
	for (int i = 0; i < MAX_SPAN; i++) {
		const struct link_status *link = &status.links[MAX_SPAN + i];

		record->links[i] = (struct census_link){
			.role = link->role,
			.state = link->state,
			.avoid = link->avoid,
			.tx_down = link->tx_down,
			.rx_down = link->rx_down,
			.degraded = link->degraded,
			.signal = link->signal,
			.rate = link->rate,
			.age = link->checked < 0 ? -1 : MAX(record->taken - link->checked, 0),
		};
	}
}

static bool may_send(const struct census_task *c)
{
	enum node_state state = node_state(c->node);

	return state == STATE_RUNNING || state == STATE_JOINING;
}

static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct census_task *c = ctx;
	usec_t now = clock_now(CLOCK_MONOTONIC), due;

	for (const struct census_datagram *d = c->inbox; d < c->inbox + c->waiting; d++) {
		int r = census_receive(c->census, now, d->from, d->data, d->len);

		if (r < 0 && r != -ENOMEM)
			error_log_rejected(c->errors, r == -EXDEV ? AUTH_STRANGER : AUTH_MALFORMED);
	}
	c->waiting = 0;
	if (may_send(c))
		census_tick(c->census, now);
	due = census_deadline(c->census);
	if (due != NEVER)
		timer_start(c->timer, MAX(due - now, may_send(c) ? 0 : PAUSE));
}

struct census_task *census_task_new(struct event_base *base, const struct config *config,
				    const struct node *node, struct auth *auth,
				    struct error_log *errors)
{
	struct census_task *c = malloc(sizeof(*c));
	const struct census_config census = {
		.self = config->local.self,
		.count = config->street.count,
		.chain = street_config_chain(&config->street),
		.send = send_datagram,
		.describe = describe,
		.ctx = c,
	};

	if (!c)
		return NULL;
	*c = (struct census_task){ config, node, auth, errors, .census = census_new(&census) };
	c->timer = event_new_at(base, PRIORITY_IDLE, -1, 0, on_timer, c);
	if (c->census && c->timer)
		return c;
	census_task_free(c);
	return NULL;
}

void census_task_free(struct census_task *c)
{
	if (!c)
		return;
	event_drop(c->timer);
	census_free(c->census);
	free(c);
}

void census_task_receive(struct census_task *c, int from, const uint8_t *data, size_t len)
{
	if (c->waiting < INBOX_MAX && len <= NODE_DATAGRAM_MAX) {
		struct census_datagram *datagram = &c->inbox[c->waiting++];

		datagram->from = from;
		datagram->len = len;
		memcpy(datagram->data, data, len);
	}
	event_active(c->timer, EV_TIMEOUT, 0);
}

int census_task_ask(struct census_task *c, struct census_result **ret)
{
	event_active(c->timer, EV_TIMEOUT, 0);
	return census_ask(c->census, clock_now(CLOCK_MONOTONIC), ret);
}
