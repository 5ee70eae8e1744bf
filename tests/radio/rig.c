#include "rig.h"

#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/clock.h"

#define PATIENCE (120 * SEC)

static void on_slot_timing(void *ctx, usec_t origin, usec_t slot)
{
	struct rig *rig = ctx;

	rig->origin = origin;
	rig->slot = slot;
}

static void on_slot_report(void *ctx, const struct slot_report *report)
{
	struct rig *rig = ctx;

	rig->peers[report->peer].good += report->ok;
	rig->peers[report->peer].failed += !report->ok;
	rig->peers[report->peer].signal = report->signal;
	rig->peers[report->peer].rate = report->rate;
}

static void on_tx_status(void *ctx, int peer, bool acked, int signal, int rate)
{
	struct rig *rig = ctx;

	rig->peers[peer].statuses++;
	rig->peers[peer].acked = acked;
	rig->peers[peer].signal = signal;
	rig->peers[peer].rate = rate;
}

static void on_link_quality(void *ctx, int peer, int signal, int rate)
{
	struct rig *rig = ctx;

	rig->peers[peer].qualities++;
	rig->peers[peer].signal = signal;
	rig->peers[peer].rate = rate;
}

static void on_link_lost(void *ctx, int peer)
{
	((struct rig *)ctx)->peers[peer].losses++;
}

static void on_changed(void *ctx, int index, const struct radio_status *status)
{
	((struct rig *)ctx)->faults[index] |= 1U << status->fault;
}

static void on_notice(void *ctx, int index, int priority, const char *text)
{
	((struct rig *)ctx)->notices++;
}

struct rig *rig_new(enum profile profile, struct emu_config config)
{
	struct rig *rig = calloc(1, sizeof(*rig));
	const struct pole *poles;

	if (!rig)
		abort();
	rig->bench = bench_new(profile, config);
	rig->base = event_base_new();
	rig->give_up = clock_now(CLOCK_MONOTONIC) + PATIENCE;
	rig->config.profile = PROFILE_AUTO;
	rig->config.port = EMU_PORT;
	rig->config.poll = 10 * MSEC;
	rig->config.count = air_radio_count(profile);
	poles = rig->bench->poles;

	bench_lock(rig->bench);
	for (int peer = 0; peer < BENCH_NODES; peer++) {
		int index = air_radio_toward(rig->bench->air, BENCH_NODE, peer);
		struct radio_config *radio = &rig->config.radios[MAX(index, 0)];
		struct radio_peer *entry;

		if (index < 0)
			continue;
		memcpy(radio->ifname, rig->bench->config.ifnames[index], IF_NAMESIZE);
		radio->side = peer < BENCH_NODE ? WEST : EAST;
		entry = &radio->peers[radio->peer_count++];
		entry->node = peer;
		entry->angle = street_angle_between(
			street_bearing(&poles[BENCH_NODE], &poles[peer]),
			street_facing(poles, BENCH_NODES, BENCH_NODE, radio->side));
		memcpy(entry->mac, bench_mac(rig->bench, peer), ETH_ALEN);
	}
	bench_unlock(rig->bench);
	return rig;
}

int rig_teardown(void **state)
{
	struct rig *rig = *state;

	rig_stop(rig);
	event_base_free(rig->base);
	bench_free(rig->bench);
	free(rig);
	return 0;
}

int rig_open(struct rig *rig, char error[RADIO_TEXT_MAX])
{
	static const struct radio_ops ops = {
		.slot_timing = on_slot_timing,
		.slot_report = on_slot_report,
		.tx_status = on_tx_status,
		.link_quality = on_link_quality,
		.link_lost = on_link_lost,
		.changed = on_changed,
		.notice = on_notice,
	};
	struct radios_config config = rig->config;
	int r;

	rig_stop(rig);
	r = radios_detect(&config, error);
	rig->profile = config.profile;
	return r < 0 ? r : radios_new(rig->base, &config, &ops, rig, &rig->radios, error);
}

void rig_start(struct rig *rig)
{
	char error[RADIO_TEXT_MAX];

	if (rig_open(rig, error) < 0)
		fail_msg("%s", error);
	for (int i = 0; i < rig->config.count; i++)
		rig_await_fault(rig, i, RADIO_OK);
}

void rig_stop(struct rig *rig)
{
	radios_free(rig->radios);
	rig->radios = NULL;
}

void rig_pause(struct rig *rig)
{
	if (clock_now(CLOCK_MONOTONIC) > rig->give_up)
		fail_msg("what the test waits for does not happen");
	usleep(500);
}

void rig_step(struct rig *rig)
{
	rig_pause(rig);
	event_base_loop(rig->base, EVLOOP_NONBLOCK | EVLOOP_ONCE);
}

struct radio_status rig_status(const struct rig *rig, int index)
{
	struct radio_status status;

	radios_status(rig->radios, index, &status);
	return status;
}

void rig_await_fault(struct rig *rig, int index, enum radio_fault fault)
{
	while (rig_status(rig, index).fault != fault)
		rig_step(rig);
}

void rig_block(struct rig *rig, int peer, bool blocked)
{
	usec_t now = bench_lock(rig->bench);
	int r = air_block(rig->bench->air, now, BENCH_NODE, peer, blocked);

	bench_unlock(rig->bench);
	assert_int_equal(r, 0);
}

void rig_send(struct rig *rig, int peer, enum air_class kind)
{
	static const uint8_t payload[64];
	usec_t now = bench_lock(rig->bench);
	const struct air_frame frame = {
		.from = BENCH_NODE,
		.radio = air_radio_toward(rig->bench->air, BENCH_NODE, peer),
		.to = peer,
		.kind = kind,
		.data = payload,
		.len = sizeof(payload),
	};
	int r = air_send(rig->bench->air, now, &frame);

	bench_unlock(rig->bench);
	assert_int_equal(r, 0);
}

void rig_delay(struct rig *rig, int radio, usec_t delay)
{
	bench_lock(rig->bench);
	emu_set_delay(rig->bench->emu, radio, delay);
	bench_unlock(rig->bench);
}

int rig_waiting(struct rig *rig, int radio)
{
	int count;

	bench_lock(rig->bench);
	count = emu_waiting(rig->bench->emu, radio);
	bench_unlock(rig->bench);
	return count;
}
