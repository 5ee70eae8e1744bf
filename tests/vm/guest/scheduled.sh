#!/bin/bash
# Seven daemons on slot-scheduled radios.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lab.sh"

start() {
	up --mode "$1"
	says '"profile": ?"scheduled"' on 3 btdctl --json status
	start_streams
}

# The traffic passes only where the daemons steer it.
frozen_daemons_repair_nothing() {
	btd-lab freeze all
	answers
	btd-lab block 5-6
	fails answers
	fails answers
	btd-lab clear
	btd-lab thaw all
}

blocked_command() {
	up
	blocked_radio_delays_nothing schedule
	down
}

check "the driver loads" load_driver
for mode in fast classic; do
	try "$mode: 7 daemons form a chain that carries ping and iperf3" start "$mode"
	repair_every_type "$mode"
	[ "$mode" = fast ] || try "frozen daemons repair nothing" frozen_daemons_repair_nothing
	try "$mode: no packet turned back and no daemon crashed" down
done
try "a command that blocks for 2 s delays no repair on the other radio" blocked_command
try "a drained node answers ping and the census" drained_node_answers
finish
