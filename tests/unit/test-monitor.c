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
	monitor_defer(&rig->node->monitor, true);
}

static void stop_deferring(struct rig *rig)
{
	monitor_defer(&rig->node->monitor, false);
}

#define TURN RUN(turn_beam)
#define BLOCK(peer) DO(REPLY, peer, REPLY_NACK), DO(TX_SLOT, peer, false)
#define SILENT(peer) DO(REPLY, peer, REPLY_NOTHING)
#define LEAVES(peer) SILENT(peer), DO(MESSAGE, peer, MESSAGE_BYE)
#define AT_ONCE AFTER(0)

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
	{ SCRIPT("an answered probe is a false alarm", SLOTS, { DO(TX_SLOT, 5, false), AFTER(9 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, FALSE_ALARM },
	{ SCRIPT("three are a blockage", SLOTS, { DO(TX_SLOT, 5, false), AFTER(10 * MSEC) }),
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
	{ SCRIPT("so does a failure of the western link", SLOTS, { BLOCK(3), BLOCK(5), AFTER(4 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, NOTHING },

	{ SCRIPT("the eastern end keeps out of the leader's way", SLOTS, { BLOCK(3), AFTER(4 * MSEC) }),
	  WEST, HEALTH_DOWN, ALARM_NONE, NOTHING },
	{ SCRIPT("except in classic mode", SLOTS, { BLOCK(3), AT_ONCE }, .classic = true),
	  WEST, HEALTH_DOWN, ALARM_NONE, PREDECESSOR_LOST },
	{ SCRIPT("it waits for a new path", SLOTS, { BLOCK(3), AFTER(38 * MSEC) }),
	  WEST, HEALTH_DOWN, ALARM_NONE, PREDECESSOR_LOST },
	{ SCRIPT("and then marks a cut", SLOTS, { BLOCK(3), AFTER(39 * MSEC) }),
	  WEST, HEALTH_IDLE, ALARM_NONE, CUT },

	{ SCRIPT("two keepalives may be lost", BLIND, { SILENT(5), AFTER(15 * MSEC) }),
	  EAST, HEALTH_UP, ALARM_NONE, NOTHING },
	{ SCRIPT("but not three", BLIND, { SILENT(5), AFTER(15 * MSEC + 2 * HOP) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("NACKs hurry them", KEEPALIVE, { DO(REPLY, 5, REPLY_NACK), AFTER(5 * MSEC) }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },
	{ SCRIPT("a lost carrier needs none", BLIND, { SILENT(5), DO(RADIO_LOST, 5), AT_ONCE }),
	  EAST, HEALTH_DOWN, ALARM_NONE, BLOCKED },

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

int main(void)
{
	return RUN_TABLE(rows, check);
}
