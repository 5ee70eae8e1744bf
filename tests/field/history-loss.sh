#!/bin/bash
# The history's count of dropped frames agrees with what the traffic lost, or is null.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

# dropped CAUSE FILTER: prints a filter for the count in the last episode of that cause.
dropped() {
	echo "[.episodes[] | select(.cause == \"$1\")][-1] | has(\"dropped_frames\") and
		(.dropped_frames | $2)"
}

# The node's own ICMPv6 messages are data frames too, so a few more may be counted.
about() {
	echo ". >= $1 and . <= $1 + 3"
}

need_punctual_daemons
up --nodes 8
await_original_path
# A message that arrives before btdd has added the node's address makes the kernel solicit that
# address. After 3 s it gives up with a burst of ICMPv6 errors, which the radios drop and count.
eventually holds '. == []' on 3 ip -j -6 neighbour show nud incomplete
sleep 2 # for held frames to expire, and the radios to report that

step "fifty packets go into a blocked link while its daemons are frozen"
lab freeze all
lab block 3-4
on 0 ping -n -q -c 50 -i 0.011 -W 0.5 "$(lab addr 7)" && fail "they arrived"
lab thaw all
await_path_around 3-4
eventually holds "$(dropped blocked "$(about 50)")" on 3 btdctl --json history
on 3 btdctl history | grep "dropped by this node's radios: 5[0-3]"

step "the return drops none, and a probe is no switch"
start_pings
lab clear
await_original_path
check_no_loss
eventually holds "$(dropped restore "$(about 0)")" on 3 btdctl --json history
check "$(dropped blocked "$(about 50)")" on 3 btdctl --json history
check '.dropped_frames == null' on 3 btdctl --json probe
down

step "radios that keep no count"
up --nodes 8 --profile wil6210
lab block 3-4
await_path_around 3-4
eventually holds "$(dropped blocked '. == null')" on 3 btdctl --json history
down
