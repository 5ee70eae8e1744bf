#!/bin/bash
# Poles are added, removed and replaced while every other pole sends, and no packet is lost. The
# street goes on repairing in mid-rollout, and a pole that restarts or misses the change rejoins.
# shellcheck source-path=SCRIPTDIR source=poles-lib.sh
. "$(dirname "$0")/poles-lib.sh"

# Each of these sends to the far end of the street.
send_from() {
	local pole

	for pole; do
		send "$pole" $((pole < 5 ? 8 : 0))
	done
}

nothing_lost() {
	count_losses
	((lost == 0)) || fail "$lost of $sent packets were lost"
	echo "0 of $sent packets lost"
}

no_blockage_seen() {
	local pole

	for pole; do
		shows "$pole" status '.last_detection == null and .counters.route_errors == 0' ||
			fail "pole $pole has seen a blockage, or could not set a route"
	done
}

# How many IPv6 packets the listed poles have forwarded.
forwarded() {
	local pole

	for pole in "${street[@]}"; do
		on "$pole" cat /proc/net/snmp6
	done | awk '$1 == "Ip6OutForwDatagrams" { sum += $2 } END { print sum }'
}

# isolate POLE
isolate() {
	local pole links=()

	for ((pole = 0; pole <= last; pole++)); do
		[[ ! ${port[$1,$pole]-} ]] || links+=("$1-$pole")
	done
	block "${links[@]}"
}

build_named 10 port_per_side
list 0 1 3 4 5 7 8
copy_to "${street[@]}"
start "${street[@]}"
eventually path_is "${street[@]}"

step "pole 2 is added, and runs before any other has the file"
send_from "${street[@]}"
list 0 1 2 3 4 5 7 8
copy_to 2
start 2
hand_out 0 3 5 8
eventually shows 0 chain '.rollout | .adds == ["p2"] and .waiting_for == [1, 3, 5]'
shows 1 chain '[.members[] | select(.street_differs and .staged) | .name] == ["p0", "p3", "p5", "p8"]' ||
	fail "the chain does not show who has the file"
ctl 0 chain | grep -q '^Rollout .* adds p2; waiting for nodes 1 3 5 to get it' || fail "$(ctl 0 chain)"

step "pole 5 restarts in mid-rollout"
stop 5
start 5
eventually shows 5 status '.ready and .node == 4 and .rollout.state == "staged"'
hand_out 1 4 7
eventually runs "${street[@]}"
eventually path_is "${street[@]}"
nothing_lost
no_blockage_seen 0 1 3 4 5 7 8
answers 2 8 || fail "the new pole is out of reach"

step "pole 6 replaces pole 5, which has no new file, and pole 1 goes; pole 6 comes late"
list 0 2 3 4 6 7 8
send_from 0 2 3 4 7 8
hand_out 0 1 2 3 4 7 8
eventually runs 0 2 3 4 7 8
eventually logged 1 "has been removed from the street"
eventually logged 5 "has been removed from the street"
power_off 1
power_off 5
path_is 0 2 3 4 7 8 || fail "the path does not pass the absent pole"
copy_to 6
start 6
eventually path_is "${street[@]}"
nothing_lost
no_blockage_seen "${street[@]}"

step "the street grows at its end; a blockage in mid-rollout is repaired, and its detour stays"
list 0 2 3 4 6 7 8 9
copy_to 9
start 9
hand_out 0 3 4 8
block 6-7
eventually shows 0 status '.connected and .skipped != []'
eventually answers 0 8
ctl 2 drain >/dev/null
eventually shows 0 status '.settled and (.skipped | length) == 2'
skipped=$(ctl 0 status --json | jq -c .skipped)
send 0 8
hand_out 2 6 7
eventually runs "${street[@]}"
eventually answers 0 9
nothing_lost
# The first link to the new end may pass over one more pole for a moment.
eventually shows 0 status ".skipped == $skipped"
shows 2 status .drained || fail "the drain has not lasted"
ctl 2 undrain >/dev/null
clear_air
eventually path_is "${street[@]}"

step "pole 3 dies and is removed; pole 7 has the file, and misses the change"
power_off 3
list 0 2 4 6 7 8 9
before=$(forwarded)
hand_out 0 2 7 8 9
eventually shows 0 status '.rollout.waiting_for == [3, 4]'
isolate 7
hand_out 4 6
eventually runs 0 2 4 6 8 9
shows 7 status '.nodes == 8' || fail "pole 7 has changed over alone"
clear_air
eventually runs 7
eventually path_is "${street[@]}"
# A few ICMP errors go astray. With a large hop limit it would be some 100,000 packets.
(($(forwarded) - before < 2000)) ||
	fail "poles that disagreed on the numbers passed messages round"
answers 0 7 || fail "pole 7 is out of reach"

stop "${!pid[@]}"
