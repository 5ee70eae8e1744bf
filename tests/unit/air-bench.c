#include "air-bench.h"

#include <stdlib.h>
#include <string.h>

#include "test.h"

enum {
	PAYLOAD = 1000,
};

static void on_deliver(void *ctx, usec_t at, int radio, const struct air_frame *frame)
{
	struct bench *bench = ctx;
	struct arrival arrival = { at, frame->from, frame->to, radio, frame->cookie };

	if (bench->arrived < BENCH_RECORDS)
		bench->arrivals[bench->arrived] = arrival;
	bench->arrived++;
	if (bench->on_arrival)
		bench->on_arrival(bench, &arrival);

	/* After the hook, since nothing that it does may touch the frame. */
	assert_int_equal(frame->len, PAYLOAD);
	assert_int_equal(frame->data[0], (uint8_t)arrival.cookie);
	assert_int_equal(frame->data[PAYLOAD - 1], (uint8_t)arrival.cookie);
}

static void on_dropped(void *ctx, usec_t at, const struct air_frame *frame, enum air_drop why)
{
	((struct bench *)ctx)->dropped[why]++;
}

static void on_status(void *ctx, usec_t at, const struct air_tx_status *status)
{
	struct bench *bench = ctx;

	bench->status = *status;
	bench->statuses++;
}

static void on_report(void *ctx, usec_t at, const struct air_slot_report *report)
{
	struct bench *bench = ctx;

	if (bench->reported < BENCH_RECORDS)
		bench->reports[bench->reported] = (struct timed_report){ at, *report };
	bench->reported++;
}

static void on_association(void *ctx, usec_t at, int node, int radio, int peer, bool up)
{
	struct bench *bench = ctx;

	assert_int_equal(radio, air_radio_toward(bench->air, node, peer));
	bench->association.at = at;
	bench->association.up = up;
	bench->associations++;
}

static void on_restarted(void *ctx, usec_t at, int node, int radio)
{
	((struct bench *)ctx)->restarts++;
}

struct air_config bench_config(enum profile profile, int count)
{
	static struct pole poles[MAX_NODES];
	struct air_config config = air_config_default();

	street_zigzag(poles, count, STREET_DEFAULT_WIDTH, STREET_DEFAULT_ANGLE);
	config.profile = profile;
	config.count = count;
	config.poles = poles;
	return config;
}

struct bench *bench_new(const struct air_config *config)
{
	static const struct air_ops ops = { on_deliver, on_dropped,	on_status,
					    on_report,	on_association, on_restarted };
	struct bench *bench = calloc(1, sizeof(*bench));

	if (!bench)
		abort();
	bench->air = air_new(config, &ops, bench);
	assert_non_null(bench->air);
	for (int node = 0; node < config->count && config->profile == PROFILE_SCHEDULED; node++) {
		for (int peer = node - MAX_SPAN; peer <= node + MAX_SPAN; peer++) {
			int radio = air_radio_toward(bench->air, node, peer);
			int sector = air_sector_toward(bench->air, node, peer);

			if (radio >= 0)
				assert_int_equal(
					air_set_peer(bench->air, 0, node, radio, peer, sector), 0);
		}
	}
	return bench;
}

struct bench *bench_default(enum profile profile)
{
	struct air_config config = bench_config(profile, STREET_DEFAULT_NODES);

	return bench_new(&config);
}

void bench_free(struct bench *bench)
{
	air_free(bench->air);
	free(bench);
}

int bench_run(struct bench *bench, usec_t until)
{
	int wakeups = 0;

	for (; air_deadline(bench->air) <= until; wakeups++)
		air_advance(bench->air, air_deadline(bench->air));
	return wakeups;
}

void bench_steer(struct bench *bench, usec_t now, int node, int peer, int polarity)
{
	int radio = air_radio_toward(bench->air, node, peer);

	assert_int_equal(air_set_schedule(bench->air, now, node, radio, peer, polarity), 0);
}

void bench_pair(struct bench *bench, usec_t now, int west, int east, int polarity)
{
	bench_steer(bench, now, west, east, polarity);
	bench_steer(bench, now, east, west, !polarity);
}

void bench_chain(struct bench *bench, usec_t now)
{
	for (int node = 0; node + 1 < air_get_config(bench->air)->count; node++)
		bench_pair(bench, now, node, node + 1, node % 2);
}

int bench_send(struct bench *bench, usec_t now, int from, int to, enum air_class kind,
	       uint64_t cookie)
{
	uint8_t payload[PAYLOAD];
	struct air_frame frame = {
		.from = from,
		.radio = to == AIR_BROADCAST ? AIR_WIL_AP : air_radio_toward(bench->air, from, to),
		.to = to,
		.kind = kind,
		.cookie = cookie,
		.data = memset(payload, (uint8_t)cookie, PAYLOAD),
		.len = PAYLOAD,
	};
	int r = air_send(bench->air, now, &frame);

	bench->accepted += r == 0;
	return r;
}

const struct timed_report *bench_report(const struct bench *bench, int node, int peer, bool tx)
{
	assert_in_range(bench->reported, 1, BENCH_RECORDS);
	for (int i = bench->reported - 1; i >= 0; i--) {
		const struct air_slot_report *report = &bench->reports[i].report;

		if (report->node == node && report->peer == peer && report->tx == tx)
			return &bench->reports[i];
	}
	fail_msg("node %d has no report on %d", node, peer);
	abort();
}
