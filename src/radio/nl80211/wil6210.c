/* The thread's side of the wil6210 profile: station polls and sector locks. */
#include <errno.h>
#include <syslog.h>

#include "lib/clock.h"
#include "radio/nl80211/worker.h"

static const uint8_t broadcast[ETH_ALEN] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };

/*
 * The wiphy lists the sector commands even where they cannot be used. No station has the
 * broadcast address, so ENOENT shows that the request got as far as the driver's own handler.
 */
void wil6210_probe_locking(struct nl_msg *msg, struct target target)
{
	message_get_sector(msg, target, broadcast, QCA_SECTOR_TX);
}

enum radio_locking wil6210_locking(int error)
{
	if (error == 0 || error == -ENOENT)
		return LOCKING_WORKS;
	if (error == -EINVAL)
		return LOCKING_REFUSED;
	return error == -EOPNOTSUPP ? LOCKING_UNSUPPORTED : LOCKING_UNKNOWN;
}

static void give_up_locking(struct worker *worker, enum radio_locking locking, const char *why)
{
	worker->actual.locking = locking;
	if (!worker->wil6210.told && !worker->config.free_sectors)
		worker_notice(worker, LOG_NOTICE, "%s; steering by next hop alone", why);
	worker->wil6210.told = true;
}

static int unlock_all(struct worker *worker)
{
	for (int type = QCA_SECTOR_RX; type <= QCA_SECTOR_TX; type++) {
		int r;

		message_set_sector(worker->channel.request, worker->target, broadcast, type,
				   QCA_SECTOR_UNLOCK);
		r = worker_call(worker, "cannot unlock the sectors", NULL, NULL);
		if (r < 0)
			return r;
	}
	worker->wil6210.locked = false;
	worker->actual.sector = -1;
	return 0;
}

static int get_sector(struct worker *worker, const uint8_t *mac, int type, uint16_t *ret)
{
	message_get_sector(worker->channel.request, worker->target, mac, type);
	return worker_call(worker, "cannot read a sector", message_parse_sector, ret);
}

/* Returns the sector; -ENOENT if there is none to lock yet; -EOPNOTSUPP if it does not hold. */
static int lock_direction(struct worker *worker, const uint8_t *mac, int type)
{
	uint16_t trained, locked = QCA_SECTOR_UNLOCK;
	int r = get_sector(worker, mac, type, &trained);

	if (r < 0)
		return r;
	if (trained >= QCA_SECTOR_COUNT)
		return -ENOENT;
	worker->wil6210.locked = true;
	message_set_sector(worker->channel.request, worker->target, mac, type, trained);
	r = worker_call(worker, "cannot lock a sector", NULL, NULL);
	if (r == 0)
		r = get_sector(worker, mac, type, &locked);
	if (r < 0)
		return r;
	return locked == trained ? trained : -EOPNOTSUPP;
}

static int lock(struct worker *worker, const uint8_t *mac)
{
	int r = lock_direction(worker, mac, QCA_SECTOR_RX);

	if (r >= 0)
		r = lock_direction(worker, mac, QCA_SECTOR_TX);
	if (r >= 0) {
		worker->actual.sector = r;
		return 0;
	}
	if (r == -EOPNOTSUPP || r == -EINVAL)
		give_up_locking(worker, LOCKING_UNSUPPORTED, "the firmware does not hold a sector");
	else if (r != -ENOENT)
		return r;
	return worker->wil6210.locked ? unlock_all(worker) : 0;
}

/*
 * A command to a busy radio waits holding RTNL, and so stops every change of route. hostapd and
 * wpa_supplicant keep a radio busy mostly while a neighbour is missing. So once one is, the kernel
 * is not asked again until an event says that something has changed.
 */
static int get_station(struct worker *worker, int index, struct station *ret)
{
	struct polled_station *polled = &worker->wil6210.stations[index];
	int r;

	if (polled->absent)
		return -ENOENT;
	message_get_station(worker->channel.request, worker->target,
			    worker->wanted.config.peers[index].mac);
	r = worker_call(worker, "cannot read a station", message_parse_station, ret);
	polled->absent = r == -ENOENT;
	return r;
}

static int poll_station(struct worker *worker, int index)
{
	const struct radio_peer *peer = &worker->wanted.config.peers[index];
	struct polled_station *polled = &worker->wil6210.stations[index];
	struct worker_message message = { .kind = WORKER_LOST, .peer = peer->node };
	struct station station;
	bool lost;
	int r;

	r = get_station(worker, index, &station);
	if (r < 0 && r != -ENOENT)
		return r;
	if (r < 0)
		polled->tx_counts.counted = false;
	lost = r < 0 ||
	       (station.counted &&
		station_only_failures(&polled->tx_counts, station.tx_packets, station.tx_failed));
	if (!lost) {
		message.kind = WORKER_QUALITY;
		message.signal = station.signal;
		message.rate = station_rate(station.rate);
	}
	worker_tell(worker, &message);
	polled->lost = lost;
	return 0;
}

/* A link that fails is left to the firmware, which may train its way around. */
static int update_lock(struct worker *worker)
{
	int peer = worker->wanted.peer;

	if (peer < 0 || worker->wil6210.stations[peer].lost)
		return worker->wil6210.locked ? unlock_all(worker) : 0;
	if (worker->wil6210.locked || worker->actual.locking != LOCKING_WORKS ||
	    worker->config.free_sectors)
		return 0;
	return lock(worker, worker->wanted.config.peers[peer].mac);
}

static int poll_stations(struct worker *worker)
{
	for (int i = 0; i < worker->wanted.config.peer_count; i++) {
		struct polled_station *polled = &worker->wil6210.stations[i];

		if (polled->due <= clock_now(CLOCK_MONOTONIC)) {
			int r = poll_station(worker, i);

			if (r < 0)
				return r;
			polled->due = clock_now(CLOCK_MONOTONIC) + (i == worker->wanted.peer
									    ? worker->config.poll
									    : STATION_STANDBY_POLL);
		}
		worker->due = MIN(worker->due, polled->due);
	}
	return 0;
}

static int wil6210_work(struct worker *worker, unsigned jobs)
{
	const struct wanted_state *wanted = &worker->wanted;
	int peer = wanted->peer < 0 ? NO_NODE : wanted->config.peers[wanted->peer].node;
	bool moved = peer != worker->actual.peer;
	int r;

	/* Whether a lock outlives its association is up to the firmware, so assume neither. */
	if ((moved || jobs & JOB_PEERS) && worker->wil6210.locked) {
		r = unlock_all(worker);
		if (r < 0)
			return r;
	}
	for (int i = 0; i < wanted->config.peer_count; i++) {
		struct polled_station *polled = &worker->wil6210.stations[i];

		if (jobs & JOB_PEERS)
			polled->absent = false;
		if (jobs & JOB_PEERS || (moved && i == wanted->peer))
			polled->due = 0;
	}
	worker->actual.peer = peer;

	r = poll_stations(worker);
	return r < 0 ? r : update_lock(worker);
}

static int wil6210_setup(struct worker *worker)
{
	struct radio_info info = { 0 };
	enum radio_locking locking;
	int r;

	message_dump_wiphy(worker->channel.request, worker->target);
	r = worker_call(worker, "cannot read the radio's features", message_parse_wiphy, &info);
	if (r < 0)
		return r;
	worker->actual.wifi_status = info.wifi_status;

	wil6210_probe_locking(worker->channel.request, worker->target);
	r = worker_call(worker, "cannot read a sector", NULL, NULL);
	locking = wil6210_locking(r);
	switch (locking) {
	case LOCKING_UNKNOWN:
		return r;
	case LOCKING_WORKS:
		if (!worker->wil6210.told)
			worker->actual.locking = locking;
		return unlock_all(worker); /* a btdd that was killed leaves its locks */
	case LOCKING_REFUSED:
		give_up_locking(worker, locking,
				"the driver refuses its sector commands, as unpatched kernels do");
		break;
	case LOCKING_UNSUPPORTED:
		give_up_locking(worker, locking, "the driver or firmware has no sector commands");
		break;
	}
	worker->wil6210.locked = false;
	worker->actual.sector = -1;
	return 0;
}

static void wil6210_finish(struct worker *worker)
{
	if (worker->wil6210.locked)
		unlock_all(worker);
}

const struct worker_ops wil6210_ops = {
	.setup = wil6210_setup,
	.work = wil6210_work,
	.finish = wil6210_finish,
};
