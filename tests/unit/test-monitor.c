/* The link monitor's state machines, at node 4 unless a row says otherwise. Nobody repairs. */
#include "core-rig.h"

enum finding {
	NOTHING,
	FALSE_ALARM,
	BLOCKED,
	FADING,
	PREDECESSOR_LOST,
	CUT, /* and no new path came */
};

static void turn_beam(struct rig *rig)
{
	monitor_beam_turned(&rig->node->monitor, EAST);
}

static void defer(struct rig *rig)
{
	monitor_set_repair(&rig->node->monitor, REPAIR_GOES_FIRST);
}

static void take_part(struct rig *rig)
{
	monitor_set_repair(&rig->node->monitor, REPAIR_UNDER_WAY);
}

static void stop_deferring(struct rig *rig)
{
	monitor_set_repair(&rig->node->monitor, REPAIR_NONE);
}

static void pause_predecessor(struct rig *rig)
{
	rig->node->neighbours.in_use[WEST]->session.flags = FLAG_PAUSED;
}

static void count_afresh(struct rig *rig)
{
	rig->peers[5].sent[MESSAGE_HELLO] = 0;
}

static void give_keepalive(struct rig *rig)
{
	struct settings settings = rig->node->env.settings;

	settings.keepalive = 5 * MSEC;
	node_configure(rig->node, &settings);
}

static void give_retry(struct rig *rig)
{
	struct settings settings = rig->node->env.settings;

	settings.keepalive_retry = 0;
	node_configure(rig->node, &settings);
}

#define TURN RUN(turn_beam)
#define BLOCK(peer) DO(REPLY, peer, REPLY_NACK), DO(TX_SLOT, peer, false)
#define SILENT(peer) DO(REPLY, peer, REPLY_NOTHING)
#define LEAVES(peer) SILENT(peer), DO(MESSAGE, peer, MESSAGE_BYE)
#define AT_ONCE AFTER(0)
#define GUARD(peer) DO(ECHOES, peer, true), DO(OFFERS, peer, 50 * MSEC)
/* It ends just after a keepalive, at the slow pace. */
#define GUARDED(peer) GUARD(peer), AFTER(60 * MSEC)
#define CUT_OFF(peer) SILENT(peer), DO(ECHOES, peer, false)
#define COUNT_FOR(time) RUN(count_afresh), AFTER(time)

/* clang-format off */
static const struct row {
	struct script script;
	enum side side;
	enum health_state state;
	enum alarm alarm;
	enum finding finding;
} rows[] = {
	{ SCRIPT("a new link starts", SLOTS, { TURN }),
	  EAST, HEALTH_STARTING, ALARM_NONE, NOTHING },
	{ SCRIPT("carries data one way", SLOTS, { TURN, DO(TX_SLOT, 5, true) }),
	  EAST, HEALTH_ONE_WAY, ALARM_NONE, NOTHING },
	{ SCRIPT("and then both", SLOTS, { TURN, DO(TX_SLOT, 5, true), DO(RX_SLOT, 5, true), AFTER(20 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("its first slots may fail", SLOTS, { TURN, BLOCK(5), AFTER(4 * MSEC) }),
	  EAST, HEALTH_NO_START, ALARM_NONE, NOTHING },
	{ SCRIPT("but not for long", SLOTS, { TURN, BLOCK(5), AFTER(5 * MSEC) }),
	  EAST, HEALTH_NO_START, ALARM_NONE, BLOCKED },
	{ SCRIPT("other links are not watched", SLOTS, { BLOCK(6), AFTER(20 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },

	{ SCRIPT("a failed slot raises the alarm", SLOTS, { BLOCK(5) }),
	  EAST, HEALTH_DOWN, ALARM_FAILURE, NOTHING },
	{ SCRIPT("a failed probe confirms it", SLOTS, { BLOCK(5), AT_ONCE }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("a good slot dismisses it", SLOTS, { BLOCK(5), DO(TX_SLOT, 5, true), AFTER(20 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("one in the other direction does not", SLOTS, { BLOCK(5), DO(RX_SLOT, 5, true) }),
	  EAST, HEALTH_DOWN, ALARM_FAILURE, NOTHING },
	{ SCRIPT("an answered probe is a false alarm", SLOTS, { DO(TX_SLOT, 5, false), AFTER(3 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, FALSE_ALARM },
	{ SCRIPT("three are a blockage", SLOTS, { DO(TX_SLOT, 5, false), AFTER(4 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("the successor's failed slot waits for the own", SLOTS,
		 { DO(REPLY, 5, REPLY_NACK), DO(RX_SLOT, 5, false), AFTER(MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, NOTHING },

	{ SCRIPT("an LBS is a complaint", SLOTS, { DO(MESSAGE, 5, MESSAGE_LBS) }),
	  EAST, HEALTH_UP, ALARM_COMPLAINT, NOTHING },
	{ SCRIPT("which a failure does not replace", SLOTS, { DO(MESSAGE, 5, MESSAGE_LBS), BLOCK(5) }),
	  EAST, HEALTH_DOWN, ALARM_BOTH, NOTHING },
	{ SCRIPT("and data does not dismiss", KEEPALIVE, { DO(MESSAGE, 5, MESSAGE_LBS), DO(TX_ACK, 5, -1) }),
	  EAST, HEALTH_UP, ALARM_COMPLAINT, NOTHING },
	{ SCRIPT("an answered probe does", SLOTS, { DO(MESSAGE, 5, MESSAGE_LBS), AT_ONCE }),
	  EAST, HEALTH_UP, ALARM_NONE, FALSE_ALARM },
	{ SCRIPT("a good slot does not put that probe off", SLOTS,
		 { DO(MESSAGE, 5, MESSAGE_LBS), DO(TX_SLOT, 5, true), AT_ONCE }),
	  EAST, HEALTH_UP, ALARM_NONE, FALSE_ALARM },
	{ SCRIPT("a failed probe outweighs good slots", SLOTS,
		 { DO(REPLY, 5, REPLY_NACK), DO(MESSAGE, 5, MESSAGE_LBS), AT_ONCE }),
	  EAST, HEALTH_UP, ALARM_NONE, BLOCKED },

	{ SCRIPT("a signal within the margin is no fade", SLOTS, { DO(SIGNAL, 5, USUAL_SIGNAL - 7), AT_ONCE }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("one below it is", SLOTS, { DO(SIGNAL, 5, USUAL_SIGNAL - 9), AT_ONCE }),
	  EAST, HEALTH_UP, ALARM_NONE, FADING },
	{ SCRIPT("a new link that is weak must still come up", SLOTS,
		 { TURN, AFTER(4 * MSEC), DO(SIGNAL, 5, USUAL_SIGNAL - 7), AFTER(MSEC), BLOCK(5), AFTER(5 * MSEC) }),
	  EAST, HEALTH_NO_START, ALARM_NONE, BLOCKED },
	{ SCRIPT("classic mode knows no fade", SLOTS, { DO(SIGNAL, 5, USUAL_SIGNAL - 9), AT_ONCE }, .classic = true),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },

	{ SCRIPT("a repair further west goes first", SLOTS, { RUN(defer), BLOCK(5), AFTER(20 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, NOTHING },
	{ SCRIPT("and then this one", SLOTS,
		 { RUN(defer), BLOCK(5), AFTER(MSEC), RUN(stop_deferring), AFTER(6 * HOP) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("so does a failure of the western link", SLOTS, { BLOCK(5), BLOCK(3), AFTER(4 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, NOTHING },
	{ SCRIPT("a new polarity does not put a probe off", SLOTS, { TURN, BLOCK(5), AFTER(3 * MSEC), TURN, AFTER(2 * MSEC) }),
	  EAST, HEALTH_STARTING, ALARM_NONE, BLOCKED },

	{ SCRIPT("a failed slot to the west turns the eastern beam away", SLOTS, { BLOCK(3), AFTER(4 * MSEC) }),
	  EAST, HEALTH_IDLE, ALARM_NONE, NOTHING },
	{ SCRIPT("until a good one", SLOTS, { BLOCK(3), DO(TX_SLOT, 3, true) }),
	  EAST, HEALTH_STARTING, ALARM_NONE, NOTHING },
	{ SCRIPT("or for as long as a link has to come up", SLOTS, { BLOCK(3), AFTER(5 * MSEC) }),
	  EAST, HEALTH_STARTING, ALARM_NONE, PREDECESSOR_LOST },
	{ SCRIPT("but not in classic mode", SLOTS, { BLOCK(3) }, .classic = true),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("nor if the predecessor has turned its own away", SLOTS, { RUN(pause_predecessor), BLOCK(3) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },

	{ SCRIPT("the eastern end keeps out of the leader's way", SLOTS, { BLOCK(3), AFTER(4 * MSEC) }),
	  WEST, HEALTH_DOWN, ALARM_NONE, NOTHING },
	{ SCRIPT("except in classic mode", SLOTS, { BLOCK(3), AT_ONCE }, .classic = true),
	  WEST, HEALTH_DOWN, ALARM_NONE, PREDECESSOR_LOST },
	{ SCRIPT("it waits for a new path", SLOTS, { RUN(take_part), BLOCK(3), AFTER(38 * MSEC) }),
	  WEST, HEALTH_DOWN, ALARM_NONE, PREDECESSOR_LOST },
	{ SCRIPT("and then marks a cut", SLOTS, { RUN(take_part), BLOCK(3), AFTER(39 * MSEC) }),
	  WEST, HEALTH_IDLE, ALARM_NONE, CUT },
	{ SCRIPT("much sooner if nobody leads a repair", SLOTS, { BLOCK(3), AFTER(10 * MSEC) }),
	  WEST, HEALTH_IDLE, ALARM_NONE, CUT },

	{ SCRIPT("a radio that stops reporting has hung", SLOTS, { TURN, DO(TX_SLOT, 5, true), DO(RX_SLOT, 5, true), SILENT(5), AFTER(2600 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, BLOCKED },

	{ SCRIPT("two keepalives may be lost", BLIND, { SILENT(5), AFTER(15 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("but not three", BLIND, { SILENT(5), AFTER(15 * MSEC + 2 * HOP) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("NACKs hurry them", KEEPALIVE, { DO(REPLY, 5, REPLY_NACK), AFTER(5 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("a lost carrier needs none", BLIND, { SILENT(5), DO(RADIO_LOST, 5), AT_ONCE }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },

	{ SCRIPT("the eastern end allows for the slow pace of a guarded link", BLIND, { GUARDED(3), CUT_OFF(3), AFTER(60 * MSEC) }),
	  WEST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("and three more keepalives", BLIND, { GUARDED(3), CUT_OFF(3), AFTER(66 * MSEC) }),
	  WEST, HEALTH_DOWN, ALARM_FAILURE, NOTHING },
	{ SCRIPT("but only if it has agreed", BLIND,
		 { DO(OFFERS, 3, 25 * MSEC), AFTER(60 * MSEC), SILENT(3), AFTER(21 * MSEC) }),
	  WEST, HEALTH_DOWN, ALARM_FAILURE, NOTHING },

	{ SCRIPT("echoes speak for a starved successor", BLIND, { GUARDED(5), SILENT(5), AFTER(1990 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("for ten probe intervals only", BLIND, { GUARDED(5), SILENT(5), AFTER(2065 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("and not after a BYE", BLIND, { GUARDED(5), LEAVES(5), AFTER(400 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("and for a starved predecessor", BLIND, { GUARDED(3), SILENT(3), AFTER(1990 * MSEC) }),
	  WEST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("likewise", BLIND, { GUARDED(3), SILENT(3), AFTER(2145 * MSEC) }),
	  WEST, HEALTH_IDLE, ALARM_NONE, CUT },
	{ SCRIPT("an overdue echo brings the verdict in 10 ms", BLIND,
		 { GUARDED(5), AFTER(MSEC), CUT_OFF(5), DO(OVERDUE, 5), AFTER(10 * MSEC + 2 * HOP) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("a stale echo does not put it off", BLIND,
		 { GUARDED(5), AFTER(MSEC), CUT_OFF(5), DO(OVERDUE, 5), AFTER(9 * MSEC), DO(ECHO, 5, 9 * MSEC + HOP),
		   AFTER(MSEC + 2 * HOP) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("a fresh one does", BLIND,
		 { GUARDED(5), AFTER(MSEC), CUT_OFF(5), DO(OVERDUE, 5), AFTER(9 * MSEC), DO(ECHO, 5, HOP),
		   AFTER(10 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("nor does a stale one at the eastern end", BLIND,
		 { GUARDED(3), CUT_OFF(3), AFTER(60 * MSEC), DO(ECHO, 3, 60 * MSEC), AFTER(6 * MSEC) }),
	  WEST, HEALTH_DOWN, ALARM_FAILURE, NOTHING },
	{ SCRIPT("a pause of 5 ms is no blockage, however quick the link has been", BLIND,
		 { GUARDED(5), AFTER(20 * SEC), CUT_OFF(5), DO(OVERDUE, 5), AFTER(5 * MSEC), DO(REPLY, 5, REPLY_OPEN),
		   AFTER(50 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },

	{ SCRIPT("a relay that said BYE may forward", BLIND, { LEAVES(5), AFTER(399 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("for two probe intervals", BLIND, { LEAVES(5), AFTER(400 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("or longer if nothing leads round it", BLIND,
		 { LEAVES(5), LEAVES(6), LEAVES(7), AFTER(7 * SEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("one whose radio ACKs has 50", KEEPALIVE, { DO(REPLY, 5, REPLY_RADIO_ONLY), AFTER(10 * SEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("and is then left", KEEPALIVE, { DO(REPLY, 5, REPLY_RADIO_ONLY), AFTER(12 * SEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, BLOCKED },
	{ SCRIPT("a base station never is", KEEPALIVE,
		 { DO(REPLY, 9, REPLY_RADIO_ONLY), AFTER(12 * SEC) }, .self = 8),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("one that said BYE comes up without a word", KEEPALIVE, { LEAVES(9), TURN }, .self = 8),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("behind a blind radio it has 8 s", BLIND, { LEAVES(9), AFTER(8 * SEC - HOP) }, .self = 8),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("and no more", BLIND, { LEAVES(9), AFTER(8 * SEC) }, .self = 8),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
};

static const struct pace_row {
	struct script script;
	int keepalives; /* to node 5 */
} paces[] = {
	{ SCRIPT("echoes at both ends slow the keepalives", BLIND, { GUARDED(5), COUNT_FOR(100 * MSEC) }), 2 },
	{ SCRIPT("those at this end alone do not", BLIND, { DO(ECHOES, 5, true), AFTER(60 * MSEC), COUNT_FOR(100 * MSEC) }), 20 },
	{ SCRIPT("nor any if keepalive is given", BLIND, { RUN(give_keepalive), GUARDED(5), COUNT_FOR(100 * MSEC) }), 20 },
	{ SCRIPT("a neighbour cannot slow them further", BLIND,
		 { GUARDED(5), DO(OFFERS, 5, SEC), COUNT_FOR(100 * MSEC) }), 2 },
	{ SCRIPT("the quick pace returns when it withdraws", BLIND,
		 { GUARDED(5), DO(OFFERS, 5, 0), AFTER(50 * MSEC), COUNT_FOR(50 * MSEC) }), 10 },
	{ SCRIPT("or the echoes stop", BLIND,
		 { RUN(give_retry), GUARDED(5), DO(ECHOES, 5, false), AFTER(150 * MSEC), COUNT_FOR(20 * MSEC) }), 4 },
	{ SCRIPT("an overdue echo starts the keepalives", BLIND,
		 { GUARDED(5), AFTER(MSEC), CUT_OFF(5), DO(OVERDUE, 5), COUNT_FOR(10 * MSEC) }), 3 },
};
/* clang-format on */

static enum finding finding(const struct rig *rig)
{
	if (rig->upcalls[UP_LINK_FAILED])
		return rig->failure == CAUSE_FADING ? FADING : BLOCKED;
	if (rig->upcalls[UP_PREDECESSOR_LOST])
		return path_lost(&rig->node->pathdb.path) == NO_NODE ? PREDECESSOR_LOST : CUT;
	return rig->node->env.counters.false_alarms ? FALSE_ALARM : NOTHING;
}

static void check(void **state)
{
	const struct row *row = *state;
	const struct rig *rig = rig_play(&row->script, UP_FIRST_DATA);
	const struct health *health = &rig->node->monitor.health[row->side];

	assert_int_equal(finding(rig), row->finding);
	assert_int_equal(health->state, row->state);
	assert_int_equal(health->alarm, row->alarm);
}

static void check_pace(void **state)
{
	const struct pace_row *row = *state;
	const struct rig *rig = rig_play(&row->script, UP_FIRST_DATA);

	assert_int_equal(finding(rig), NOTHING);
	assert_int_equal(rig->peers[5].sent[MESSAGE_HELLO], row->keepalives);
}

int main(void)
{
	return RUN_TABLE(rows, check) + RUN_TABLE(paces, check_pace);
}
