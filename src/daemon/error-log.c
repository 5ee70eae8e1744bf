#include "daemon/error-log.h"

#include <inttypes.h>

#include "lib/clock.h"
#include "lib/log.h"

#define DELAY (100 * MSEC)
#define SUMMARY_INTERVAL (20 * SEC)
#define STALL_WORTH_LOGGING (20 * MSEC)

/* Each session starts with a refused message or two, which look like replays. */
static bool worth_logging(const struct error_summary *summary, enum auth_reject reason)
{
	return summary->rejected[reason] > (reason == AUTH_REPLAY ? 4 * NEIGHBOURS : 0);
}

static void log_refused(const char *reason, uint64_t count)
{
	struct log_fields f = { 0 };

	log_add(&f, "BTDD_REASON=%s", reason);
	log_add(&f, "BTDD_COUNT=%" PRIu64, count);
	log_event(LOG_WARNING, ID_REJECTED, &f, "Refused %" PRIu64 " control messages: %s", count,
		  reason);
}

static void log_stall(usec_t duration)
{
	struct log_fields f = { 0 };

	log_add(&f, "BTDD_STALL_US=%" PRId64, duration);
	log_event(LOG_WARNING, ID_STALL, &f,
		  "btdd did not run for %" PRId64 " ms; no link is blamed for that",
		  duration / MSEC);
}

static void summarise(const struct error_summary *summary)
{
	if (summary->unsent)
		log_print(LOG_WARNING,
			  "Could not send %" PRIu64 " control messages, the last to node %d: %s",
			  summary->unsent, summary->send_peer, strerror(-summary->send_error));
	for (int i = 0; i < AUTH_REJECT_COUNT; i++)
		if (worth_logging(summary, i))
			log_refused(auth_reject_name(i), summary->rejected[i]);
	for (int i = 0; i < DROP_COUNT; i++)
		if (summary->dropped[i])
			log_refused(drop_name(i), summary->dropped[i]);
}

static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct error_log *log = ctx;
	usec_t now = clock_now(CLOCK_MONOTONIC), slot = log->config->street.settings.slot;

	if (log->new_slot && log->slot != slot)
		log_print(LOG_WARNING,
			  "The radios' slot is %lld us and the street file says %lld us",
			  (long long)log->slot, (long long)slot);
	log->new_slot = false;
	if (log->stall >= STALL_WORTH_LOGGING)
		log_stall(log->stall);
	log->stall = 0;
	if (!log->summary.due)
		return;
	if (now < log->next_summary) {
		timer_start(&log->timer, MIN(log->next_summary - now, 1 * SEC));
		return;
	}
	summarise(&log->summary);
	log->summary = (struct error_summary){ 0 };
	log->next_summary = now + SUMMARY_INTERVAL;
}

void error_log_init(struct error_log *log, struct event_base *base, const struct config *config)
{
	*log = (struct error_log){ .config = config };
	event_init_at(&log->timer, base, PRIORITY_IDLE, -1, 0, on_timer, log);
}

void error_log_close(struct error_log *log)
{
	event_stop(&log->timer);
}

static void plan_summary(struct error_log *log)
{
	log->summary.due = true;
	timer_ensure(&log->timer, DELAY);
}

void error_log_rejected(struct error_log *log, enum auth_reject reason)
{
	log->counters.rejected[reason]++;
	log->summary.rejected[reason]++;
	if (worth_logging(&log->summary, reason))
		plan_summary(log);
}

void error_log_dropped(struct error_log *log, enum drop reason)
{
	if (reason == DROP_STALE)
		return;
	log->summary.dropped[reason]++;
	plan_summary(log);
}

void error_log_unsent(struct error_log *log, int peer, int error)
{
	log->counters.send_errors++;
	log->summary.unsent++;
	log->summary.send_error = error;
	log->summary.send_peer = peer;
	plan_summary(log);
}

void error_log_stalled(struct error_log *log, usec_t duration)
{
	log->counters.stalls++;
	log->stall = MAX(log->stall, duration);
	timer_ensure(&log->timer, DELAY);
}

void error_log_slot(struct error_log *log, usec_t slot)
{
	if (slot == log->slot)
		return;
	log->slot = slot;
	log->new_slot = true;
	timer_ensure(&log->timer, DELAY);
}
