/* The thread's side of the scheduled profile: a table of sectors and a schedule. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <syslog.h>

#include "radio/nl80211/worker.h"

int radio_sector(const struct radio_caps *caps, double angle)
{
	double offset = angle - caps->sector_first + caps->sector_step / 2;
	double sector = floor((offset - 360 * floor(offset / 360)) / caps->sector_step);

	return sector >= 0 && sector < caps->sector_count ? (int)sector : -ERANGE;
}

static void note_schedule(struct worker *worker, const struct schedule *schedule)
{
	const struct sector_table *table = &worker->scheduled.table;
	int peer = schedule->aimed ? radio_config_find(&worker->wanted.config, schedule->mac) : -1;
	int entry = schedule->aimed ? sector_table_find(table, schedule->mac) : -1;

	worker->actual.peer = peer < 0 ? NO_NODE : worker->wanted.config.peers[peer].node;
	worker->actual.sector = entry < 0 ? -1 : table->entries[entry].sector;
}

static int read_state(struct worker *worker, struct schedule *ret)
{
	message_get_state(worker->channel.request, worker->target);
	return worker_call(worker, "cannot read the schedule", message_parse_state, ret);
}

static int scheduled_setup(struct worker *worker)
{
	struct scheduled_state *state = &worker->scheduled;
	struct schedule schedule = { 0 };
	int r;

	message_get_caps(worker->channel.request, worker->target);
	r = worker_call(worker, "cannot read the scheduled radio's capabilities",
			message_parse_caps, &state->caps);
	if (r == 0)
		r = read_state(worker, &schedule);
	if (r < 0)
		return r;
	/* After a failure the radio may or may not have taken the last schedule. */
	if (state->generation && schedule.generation != state->generation && !worker->pause)
		worker_fault(worker, RADIO_RESET, "the radio no longer has its schedule");
	state->generation = 0;
	state->found = schedule;
	return 0;
}

static int set_peers(struct worker *worker)
{
	const struct radio_config *config = &worker->wanted.config;
	struct sector_table *table = &worker->scheduled.table;

	table->count = 0;
	for (int i = 0; i < config->peer_count; i++) {
		const struct radio_peer *peer = &config->peers[i];
		int sector = radio_sector(&worker->scheduled.caps, peer->angle);

		if (sector >= 0) {
			memcpy(table->entries[table->count].mac, peer->mac, ETH_ALEN);
			table->entries[table->count++].sector = sector;
		} else if (!worker->actual.out_of_reach[i]) {
			worker_notice(worker, LOG_WARNING,
				      "node %d lies %.1f degrees off the mounting direction, "
				      "where the radio has no sector",
				      peer->node, peer->angle);
		}
		worker->actual.out_of_reach[i] = sector < 0;
	}
	if (config->peer_count && !table->count) {
		snprintf(worker->failure, RADIO_TEXT_MAX, "no sector points at any neighbour");
		return -ERANGE;
	}
	message_set_peers(worker->channel.request, worker->target, table);
	return worker_call(worker, "cannot set the peers", NULL, NULL);
}

static int set_schedule(struct worker *worker)
{
	const struct wanted_state *wanted = &worker->wanted;
	struct schedule schedule = { .generation = wanted->generation };
	int r;

	if (wanted->peer >= 0 && !worker->actual.out_of_reach[wanted->peer]) {
		schedule.aimed = true;
		schedule.polarity = wanted->polarity;
		memcpy(schedule.mac, wanted->config.peers[wanted->peer].mac, ETH_ALEN);
	}
	message_set_schedule(worker->channel.request, worker->target, &schedule);
	r = worker_call(worker, "cannot set the schedule", NULL, NULL);
	if (r < 0)
		return r;
	worker->scheduled.generation = schedule.generation;
	note_schedule(worker, &schedule);
	return 0;
}

static int scheduled_work(struct worker *worker, unsigned jobs)
{
	if (jobs & JOB_PEERS) {
		int r = set_peers(worker);

		if (r < 0)
			return r;
	}
	if (worker->wanted.generation)
		return set_schedule(worker);
	note_schedule(worker, &worker->scheduled.found);
	return 0;
}

const struct worker_ops scheduled_ops = {
	.setup = scheduled_setup,
	.work = scheduled_work,
};
