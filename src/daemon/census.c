#include "daemon/census.h"

#include <errno.h>

#include "lib/clock.h"

#define PAUSE (10 * MSEC)

static void send_datagram(void *ctx, int peer, const uint8_t *data, size_t len)
{
	struct census_task *task = ctx;

	auth_send(task->auth, clock_now(CLOCK_MONOTONIC), peer, data, len, false);
}

static void describe(void *ctx, struct census_record *record)
{
	const struct census_task *task = ctx;
	struct node_status status;

	node_status(task->node, &status);
	record->state = status.state;
	record->on_path = status.on_path;
	record->drained = status.drained;
	record->current = true;
	record->staged = task->staged_hash != 0;
	record->seen_all = task->seen_all;
	record->street_hash = record->staged ? task->staged_hash : task->config->street_hash;
	snprintf(record->version, sizeof(record->version), "%s", PACKAGE_VERSION);
	for (int i = 0; i < MAX_SPAN; i++) {
		const struct link_status *link = &status.links[MAX_SPAN + i];

		record->links[i].status = *link;
		record->links[i].age =
			link->checked < 0 ? -1 : MAX(record->taken - link->checked, 0);
	}
}

static bool may_send(const struct census_task *task)
{
	enum node_state state = node_state(task->node);

	return state == STATE_RUNNING || state == STATE_JOINING;
}

static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct census_task *task = ctx;
	usec_t now = clock_now(CLOCK_MONOTONIC), due;

	for (const struct census_datagram *d = task->inbox; d < task->inbox + task->waiting; d++) {
		int r = census_receive(&task->census, now, d->from, d->data, d->len);

		if (r < 0 && r != -ENOMEM)
			error_log_rejected(task->errors,
					   r == -EXDEV ? AUTH_STRANGER : AUTH_MALFORMED);
	}
	task->waiting = 0;
	if (may_send(task))
		census_tick(&task->census, now);
	due = census_deadline(&task->census);
	if (due != NEVER)
		timer_start(&task->timer, MAX(due - now, may_send(task) ? 0 : PAUSE));
}

void census_task_init(struct census_task *task, struct event_base *base,
		      const struct config *config, const struct node *node, struct auth *auth,
		      struct error_log *errors)
{
	const struct census_config census = {
		.self = config->local.self,
		.count = config->street.count,
		.chain = street_config_chain(&config->street),
		.send = send_datagram,
		.describe = describe,
		.ctx = task,
	};

	*task = (struct census_task){ config, node, auth, errors, .census.config = census };
	event_init_at(&task->timer, base, PRIORITY_IDLE, -1, 0, on_timer, task);
}

void census_task_close(struct census_task *task)
{
	event_stop(&task->timer);
	census_close(&task->census);
}

void census_task_receive(struct census_task *task, int from, const uint8_t *data, size_t len)
{
	if (task->waiting < CENSUS_INBOX_MAX && len <= NODE_DATAGRAM_MAX) {
		struct census_datagram *datagram = &task->inbox[task->waiting++];

		datagram->from = from;
		datagram->len = len;
		memcpy(datagram->data, data, len);
	}
	event_active(&task->timer, EV_TIMEOUT, 0);
}

void census_task_staged(struct census_task *task, uint64_t street_hash, bool seen_all)
{
	task->seen_all = seen_all;
	if (street_hash == task->staged_hash)
		return;
	task->staged_hash = street_hash;
	census_renew(&task->census, clock_now(CLOCK_MONOTONIC));
	event_active(&task->timer, EV_TIMEOUT, 0);
}

int census_task_ask(struct census_task *task, struct census_result **ret)
{
	event_active(&task->timer, EV_TIMEOUT, 0);
	return census_ask(&task->census, clock_now(CLOCK_MONOTONIC), ret);
}
