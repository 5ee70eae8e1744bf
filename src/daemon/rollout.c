#include "daemon/rollout.h"

#include <errno.h>
#include <stdlib.h>

#include "config/roster.h"
#include "lib/clock.h"
#include "lib/log.h"

#define POLL (100 * MSEC)

enum {
	LONELY_INTERVALS = 25, /* probe intervals; a core waits ten for a neighbour to start */
};

/* A notice that fails is sent again, or asked for again. */
static void send_notice(struct rollout_task *task, int radio, const uint8_t *mac,
			struct notice *notice)
{
	const struct node_io *io = task->io;
	uint8_t data[NOTICE_BYTES];

	memcpy(notice->mac, io->ports->port[radio].mac, sizeof(notice->mac));
	notice_encode(notice, io->auth, data);
	if (ports_aim(io->ports, &io->kernel->requests, radio, config_rollout_group(), mac) == 0)
		udp_send(&task->group, radio, config_rollout_group(), data, sizeof(data), false,
			 false);
}

static void op_ask(void *ctx, int peer, struct notice *notice)
{
	struct rollout_task *task = ctx;
	const struct ports *ports = task->io->ports;
	int radio = ports_radio(ports, peer);

	if (radio >= 0)
		send_notice(task, radio, ports_peer_mac(ports, peer), notice);
	for (radio = 0; peer == NO_NODE && ports_discovered(ports) && radio < ports->count; radio++)
		send_notice(task, radio, NULL, notice);
}

static void op_answer(void *ctx, int radio, const uint8_t *mac, struct notice *notice)
{
	send_notice(ctx, radio, mac, notice);
}

static int op_drain(void *ctx, bool drain)
{
	struct rollout_task *task = ctx;
	bool first = drain && !task->rollout.drained;
	int r = node_io_drain(task->io, drain);

	if (r == 0 && (first || !drain))
		log_event(LOG_NOTICE, ID_ROLLOUT, NULL, "%s",
			  drain ? "Draining: the other poles have a street file without this one"
				: "No longer draining: this pole is not being removed after all");
	return r;
}

static void op_halt(void *ctx)
{
	struct rollout_task *task = ctx;

	node_io_halt(task->io);
}

/* Every call into the rollout ends with this. */
static void follow(struct rollout_task *task)
{
	usec_t now = clock_now(CLOCK_MONOTONIC), due = rollout_deadline(&task->rollout, now);
	enum rollout_state state = task->rollout.state;

	if (task->io->radios)
		census_task_staged(&task->io->census, task->rollout.street_hash,
				   rollout_seen_all(&task->rollout));
	if (state == ROLLOUT_REMOVED && task->logged != state)
		due = now;
	if (due != NEVER)
		timer_start(&task->tick, due - now);
}

static void on_tick(evutil_socket_t fd, short what, void *ctx)
{
	struct rollout_task *task = ctx;
	enum rollout_state before = task->logged, state;

	rollout_tick(&task->rollout, clock_now(CLOCK_MONOTONIC));
	state = task->logged = task->rollout.state;
	follow(task);
	if (state == ROLLOUT_READY && state != before)
		log_event(LOG_INFO, ID_ROLLOUT, NULL,
			  "Every pole has the new street file; waiting for a path that allows the "
			  "change");
	if (state >= ROLLOUT_DUE && state != before)
		task->on_end(task->ctx);
}

static void on_poll(evutil_socket_t fd, short what, void *ctx)
{
	struct rollout_task *task = ctx;
	struct census_result *result;

	if (!task->rollout.staged || !task->io->radios)
		return;
	timer_start(&task->poll, POLL);
	if (census_task_ask(&task->io->census, &result) < 0)
		return;
	rollout_census(&task->rollout, result);
	free(result);
	follow(task);
}

static bool on_notice(void *ctx, int radio, int from, const uint8_t *data, size_t len)
{
	struct rollout_task *task = ctx;

	if (rollout_receive(&task->rollout, clock_now(CLOCK_MONOTONIC), radio, data, len) < 0)
		return false;
	follow(task);
	return true;
}

void rollout_task_stage(struct rollout_task *task, const struct config *next)
{
	const struct street_config *street = &task->io->ports->config->street;
	struct renumbering map = { .old_count = street->count };

	if (next) {
		map.new_count = next->street.count;
		roster_map(street, &next->street, map.to_new);
		timer_start(&task->poll, 0);
	}
	rollout_stage(&task->rollout, next ? next->roster : 0, next ? next->street_hash : 0, &map);
	follow(task);
}

void rollout_task_describe(const struct rollout_task *task, const struct config *staged,
			   struct daemon_rollout *ret)
{
	static const char *const names[] = {
		[ROLLOUT_STAGED] = "staged",   [ROLLOUT_READY] = "ready",
		[ROLLOUT_HALTED] = "changing", [ROLLOUT_DUE] = "changing",
		[ROLLOUT_REMOVED] = "removed",
	};
	const struct rollout *rollout = &task->rollout;

	*ret = (struct daemon_rollout){ names[rollout->state], staged, .obstacle = NO_NODE };
	if (!ret->state && staged)
		ret->state = names[ROLLOUT_STAGED];
	if (!ret->state && clock_now(CLOCK_MONOTONIC) < rollout->leave_until)
		ret->state = "leaving";
	if (!rollout->staged || rollout->state == ROLLOUT_REMOVED)
		return;
	ret->map = &rollout->map;
	for (int node = 0; node < rollout->map.old_count; node++)
		census_set_put(&ret->awaited, node, rollout_awaits(rollout, node));
	if (rollout->state == ROLLOUT_READY)
		ret->obstacle = renumber_obstacle(&rollout->map, node_path(task->io->node));
}

int rollout_task_follow_ports(struct rollout_task *task)
{
	return task->io ? udp_follow_ports(&task->group) : 0;
}

void rollout_task_open(struct rollout_task *task, struct event_base *base, struct node_io *io,
		       bool changed_over, rollout_end_fn *on_end, void *ctx)
{
	static const struct rollout_ops ops = { op_ask, op_answer, op_drain, op_halt };
	static const struct udp_ops udp_ops = { .receive = on_notice };
	const struct config *running = io->ports->config;
	const struct rollout_config config = {
		.street = io->ports->street,
		.chain = street_config_chain(&running->street),
		.roster = running->roster,
		.changed_over = changed_over,
		.lonely = LONELY_INTERVALS * running->street.settings.probe_interval,
		.auth = io->auth,
		.node = io->node,
	};

	*task = (struct rollout_task){ io, on_end, .ctx = ctx };
	rollout_init(&task->rollout, clock_now(CLOCK_MONOTONIC), &config, &ops, task);
	evtimer_assign(&task->tick, base, on_tick, task);
	event_init_at(&task->poll, base, PRIORITY_IDLE, -1, 0, on_poll, task);
	udp_init(&task->group, base, io->ports, config_rollout_group(), &udp_ops, task);
	udp_follow_ports(&task->group); /* it logs a failure, and the next refresh tries again */
}

void rollout_task_close(struct rollout_task *task)
{
	udp_close(&task->group);
	event_stop(&task->tick);
	event_stop(&task->poll);
	*task = (struct rollout_task){ 0 };
}
