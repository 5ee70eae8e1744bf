#!/bin/bash
# The history's count of dropped frames agrees with what the traffic lost, or is null.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

# dropped CAUSE VALUE: does node 3's last episode of that cause count this many?
dropped() {
	holds "[.episodes[] | select(.cause == \"$1\")][-1] | has(\"dropped_frames\") and
		.dropped_frames == $2" on 3 btdctl --json history
}

up --nodes 8 --slot 5ms
await_original_path

step "seven packets go into a blocked link while its daemons are frozen"
lab freeze all
lab block 3-4
on 0 ping -n -q -c 7 -i 0.02 -W 0.5 "$(lab addr 7)" && fail "they arrived"
lab thaw all
await_path_around 3-4
eventually dropped blocked 7
on 3 btdctl history | grep -F "dropped by this node's radios: 7"

step "the return drops none, and a probe is no switch"
start_pings
lab clear
await_original_path
check_no_loss
eventually dropped restore 0
dropped blocked 7 || fail "the earlier count changed"
check '.dropped_frames == null' on 3 btdctl --json probe
down

step "radios that keep no count"
up --nodes 8 --profile wil6210
lab block 3-4
await_path_around 3-4
eventually dropped blocked null
down
