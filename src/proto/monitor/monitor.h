/*
 * Watches the two links in use, and says when one has failed: UP_LINK_FAILED in the east, and
 * UP_PREDECESSOR_LOST in the west. It ignores evidence about other links.
 */
#pragma once

#include "proto/monitor/brake.h"
#include "proto/monitor/keepalive.h"

/* Of the detection that this node takes part in. */
enum repair_state {
	REPAIR_NONE,
	REPAIR_UNDER_WAY,
	REPAIR_GOES_FIRST, /* a failure in the east waits for it */
};

struct monitor {
	struct env *env;
	struct pathdb *db;
	const struct forwarding *forwarding;
	struct health health[2]; /* by enum side */
	struct keepalive keepalive;
	struct brake brake;
	enum repair_state repair;
	usec_t fade_after; /* no fade is acted on before this */
	int fades;	   /* searches that have found nothing better than the link to the east */
};

void monitor_init(struct monitor *monitor, struct pathdb *db, struct forwarding *forwarding);

void monitor_set_repair(struct monitor *monitor, enum repair_state repair);

/* What the node itself has done */

void monitor_beam_turned(struct monitor *monitor, enum side side);

/* Call this before the beams follow a new path, and the second after. */
void monitor_path_changing(struct monitor *monitor, const struct position *before);
void monitor_path_changed(struct monitor *monitor);

/* Call it when the routes are up to date. Returns whether it has changed the path. */
bool monitor_mark_cut(struct monitor *monitor);

/* A leader has decided. If the western link is still blocked, the wait for a path begins afresh. */
void monitor_restart_wait(struct monitor *monitor);

/* Evidence from the radio */

void monitor_slot(struct monitor *monitor, const struct slot_report *report);
void monitor_nack(struct monitor *monitor, struct neighbour *neighbour);
void monitor_radio_lost(struct monitor *monitor, struct neighbour *neighbour);

/* Evidence from the kernel's echoes: one that left at @sent was answered, or one is overdue. */
void monitor_echo(struct monitor *monitor, struct neighbour *neighbour, usec_t sent);
void monitor_silent(struct monitor *monitor, struct neighbour *neighbour);

/* The link has a new signal level, or has been found lossy. */
void monitor_signal(struct monitor *monitor, struct neighbour *neighbour);

/* Evidence from the neighbour */

/* It shows life; and with the second, that this node's frames reach it. */
void monitor_alive(struct monitor *monitor, struct neighbour *neighbour);
void monitor_delivered(struct monitor *monitor, struct neighbour *neighbour);

void monitor_first_heard(struct monitor *monitor, struct neighbour *neighbour);
void monitor_messages_missing(struct monitor *monitor, struct neighbour *neighbour);

/* It doubts the link in use, or cannot be trusted with it. */
void monitor_complaint(struct monitor *monitor, struct neighbour *neighbour);

/* It takes no PRM. */
void monitor_flood_failed(struct monitor *monitor, struct neighbour *neighbour);

/* Probes */

/* What @probe proves, given the data that its link carries. LINK_UNCHECKED for nothing. */
enum link_state monitor_weigh(const struct monitor *monitor, const struct probe_result *probe);
void monitor_probed(struct monitor *monitor, const struct probe_result *probe, bool open);
