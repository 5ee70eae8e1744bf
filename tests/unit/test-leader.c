/* The leader's state machine, at node 4 unless a row says otherwise. */
#include "core-rig.h"

static void drain(struct rig *rig)
{
	assert_int_equal(node_drain(rig->node, rig->now, true), 0);
}

static void probe(struct rig *rig)
{
	assert_int_equal(node_probe(rig->node, rig->now), 0);
}

#define ALL_OPEN(from) DO(RESULTS, from, 0)
#define NONE_ACROSS DO(RESULTS, 3, 5)
#define REFUSE(peer) DO(REPLY, peer, REPLY_NACK)
#define BLOCK(peer) REFUSE(peer), DO(TX_SLOT, peer, false), AFTER(0)
#define DEAD_END REFUSE(6), REFUSE(7), BLOCK(5)
#define RESUME(peer) DO(TX_SLOT, peer, true), DO(RX_SLOT, peer, true)

/* clang-format off */
static const struct row {
	struct script script;
	enum leader_state state;
	int rounds;   /* that it has announced */
	int next_hop; /* to the east */
	int reports;
} rows[] = {
	{ SCRIPT("a blockage is announced at once", SLOTS, { DO(REPLY, 6, REPLY_NOTHING), BLOCK(5) }),
	  LEADER_ASKING, 1, 5, 0 },
	{ SCRIPT("traffic moves once the best path is sure", SLOTS, { BLOCK(5), ALL_OPEN(3) }),
	  LEADER_COMPLETING, 1, 6, 0 },
	{ SCRIPT("the report waits for the first data", SLOTS, { BLOCK(5), ALL_OPEN(3), RESUME(6) }),
	  LEADER_IDLE, 1, 6, 1 },
	{ SCRIPT("a leader that is skipped asks when it crossed", SLOTS, { DEAD_END, ALL_OPEN(3), AFTER(33 * MSEC) }),
	  LEADER_COMPLETING, 3, 5, 0 },
	{ SCRIPT("but only for two more rounds", SLOTS, { DEAD_END, ALL_OPEN(3), AFTER(34 * MSEC) }),
	  LEADER_IDLE, 3, 5, 1 },

	{ SCRIPT("missing results are asked for again", SLOTS, { DEAD_END, AFTER(9 * MSEC) }),
	  LEADER_ASKING, 2, 5, 0 },
	{ SCRIPT("four times in all", SLOTS, { DEAD_END, AFTER(83 * MSEC) }),
	  LEADER_ASKING, 4, 5, 0 },
	{ SCRIPT("without a path it asks more widely", SLOTS, { DEAD_END, NONE_ACROSS }),
	  LEADER_ASKING, 2, 5, 0 },
	{ SCRIPT("and then marks a cut", SLOTS,
		 { DEAD_END, NONE_ACROSS, AFTER(0), NONE_ACROSS }),
	  LEADER_IDLE, 2, NO_NODE, 1 },
	{ SCRIPT("a fade without a way round changes nothing", SLOTS,
		 { REFUSE(6), REFUSE(7), DO(SIGNAL, 5, USUAL_SIGNAL - 9), AFTER(0), NONE_ACROSS }),
	  LEADER_IDLE, 1, 5, 0 },

	{ SCRIPT("a repair further west runs side by side", SLOTS, { DEAD_END, DO(ANNOUNCE, 2, CAUSE_BLOCKED) }),
	  LEADER_ASKING, 1, 5, 0 },
	{ SCRIPT("even one that began first", SLOTS, { DO(ANNOUNCE, 2, CAUSE_BLOCKED), DEAD_END }),
	  LEADER_ASKING, 1, 5, 0 },
	{ SCRIPT("it takes over when it has to ask again", SLOTS, { DEAD_END, DO(ASK_AGAIN, 2, CAUSE_BLOCKED) }),
	  LEADER_IDLE, 1, 5, 0 },
	{ SCRIPT("one further east does not", SLOTS, { DEAD_END, DO(ASK_AGAIN, 6, CAUSE_BLOCKED) }),
	  LEADER_ASKING, 1, 5, 0 },
	{ SCRIPT("nor does a review", SLOTS, { DEAD_END, DO(ANNOUNCE, 2, CAUSE_RESTORE) }),
	  LEADER_ASKING, 1, 5, 0 },

	{ SCRIPT("an operator's probe waits for the whole table", SLOTS, { RUN(probe), AFTER(0) }),
	  LEADER_ASKING, 1, 5, 0 },
	{ SCRIPT("and is reported", SLOTS, { RUN(probe), AFTER(0), ALL_OPEN(3) }),
	  LEADER_IDLE, 1, 5, 1 },
	{ SCRIPT("a drain is reported at its decision", SLOTS, { RUN(drain), AFTER(0), ALL_OPEN(3) }),
	  LEADER_IDLE, 1, 5, 1 },

	{ SCRIPT("classic mode waits out NPT", SLOTS, { BLOCK(5), AFTER(4 * MSEC - HOP) }, .classic = true),
	  LEADER_PREPARING, 0, 5, 0 },
	{ SCRIPT("gives way to a stop from the west", SLOTS,
		 { BLOCK(5), DO(MESSAGE, 3, MESSAGE_LBS) }, .classic = true),
	  LEADER_IDLE, 0, 5, 0 },
	{ SCRIPT("does not decide before its time", SLOTS,
		 { BLOCK(5), AFTER(5 * MSEC), ALL_OPEN(3), AFTER(10 * MSEC) }, .classic = true),
	  LEADER_ASKING, 1, 5, 0 },
	{ SCRIPT("which is after the last turn", SLOTS,
		 { BLOCK(5), AFTER(5 * MSEC), ALL_OPEN(3), AFTER(103 * HOP) }, .classic = true),
	  LEADER_COMPLETING, 1, 6, 0 },

	{ SCRIPT("a link that is up at once ends the episode after the switch", KEEPALIVE,
		 { DO(REPLY, 9, REPLY_NOTHING), REFUSE(8), DO(RADIO_LOST, 8), AFTER(0), DO(ANSWER, 9),
		   DO(MESSAGE, 9, MESSAGE_BYE), ALL_OPEN(6) }, .self = 7),
	  LEADER_IDLE, 1, 9, 1 },
};
/* clang-format on */

static void check(void **state)
{
	const struct row *row = *state;
	const struct rig *rig = rig_play(&row->script, WITHHOLD_NONE);
	const struct path_view *path = &rig->node->pathdb.path.view;

	assert_int_equal(rig->node->leader.state, row->state);
	assert_int_equal(rig->rounds, row->rounds);
	assert_int_equal(node_fib(rig->node)->next_hop[EAST], row->next_hop);
	assert_int_equal(rig->reports, row->reports);
	if (!rig->reports)
		return;
	assert_int_equal(rig->report.path.last, path->last);
	assert_int_equal(rig->report.path.skipped[0], path->skipped[0]);
	assert_int_equal(rig->node->leader.round_timer.at, NEVER);
}

int main(void)
{
	return RUN_TABLE(rows, check);
}
