#include "daemon/canvass.h"

#include <errno.h>
#include <stdlib.h>

#include "daemon/private.h"

#define PAUSE (10 * MSEC)

enum {
	INBOX_MAX = 8,
};

struct canvass {
	struct daemon *daemon;
	struct census *census;
	struct event *timer;
	int waiting;
	struct letter {
		int from;
		size_t len;
		uint8_t data[NODE_DATAGRAM_MAX];
	} inbox[INBOX_MAX];
};

static void send_datagram(void *ctx, int peer, const uint8_t *data, size_t len)
{
	struct daemon *d = ctx;

	auth_send(d->auth, daemon_now(), peer, data, len, false);
}

static void describe(void *ctx, struct census_record *record)
{
	const struct daemon *d = ctx;
	struct node_status status;

	node_status(d->node, &status);
	record->state = status.state;
	record->on_path = status.on_path;
	record->drained = status.drained;
	record->street_hash = d->street_hash;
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

static bool may_send(const struct daemon *d)
{
	enum node_state state = node_state(d->node);

	return d->radios && (state == STATE_RUNNING || state == STATE_JOINING);
}

static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct canvass *c = ctx;
	struct daemon *d = c->daemon;
	usec_t now = daemon_now(), due;

	for (const struct letter *l = c->inbox; l < c->inbox + c->waiting; l++) {
		int r = census_receive(c->census, now, l->from, l->data, l->len);

		if (r < 0 && r != -ENOMEM) {
			d->counters.rejected[r == -EXDEV ? AUTH_STRANGER : AUTH_MALFORMED]++;
			report_soon(d);
		}
	}
	c->waiting = 0;
	if (may_send(d))
		census_tick(c->census, now);
	due = census_deadline(c->census);
	if (due != NEVER)
		timer_start(c->timer, MAX(due - now, may_send(d) ? 0 : PAUSE));
}

struct canvass *canvass_new(struct daemon *d)
{
	const struct census_config config = {
		.self = d->config.local.self,
		.count = d->config.street.count,
		.chain = street_config_chain(&d->config.street),
		.send = send_datagram,
		.describe = describe,
		.ctx = d,
	};
	struct canvass *c = calloc(1, sizeof(*c));

	if (!c)
		return NULL;
	c->daemon = d;
	c->census = census_new(&config);
	c->timer = evtimer_new(d->base, on_timer, c);
	if (!c->census || !c->timer) {
		canvass_free(c);
		return NULL;
	}
	event_priority_set(c->timer, PRIORITY_IDLE);
	return c;
}

void canvass_free(struct canvass *c)
{
	if (!c)
		return;
	event_drop(c->timer);
	census_free(c->census);
	free(c);
}

void canvass_receive(struct canvass *c, int from, const uint8_t *data, size_t len)
{
	if (c->waiting < INBOX_MAX && len <= NODE_DATAGRAM_MAX) {
		struct letter *letter = &c->inbox[c->waiting++];

		letter->from = from;
		letter->len = len;
		memcpy(letter->data, data, len);
	}
	event_active(c->timer, EV_TIMEOUT, 0);
}

int daemon_census(struct daemon *d, struct census_result **ret)
{
	if (!d->radios)
		return -EBUSY;
	event_active(d->canvass->timer, EV_TIMEOUT, 0);
	return census_ask(d->canvass->census, daemon_now(), ret);
}
