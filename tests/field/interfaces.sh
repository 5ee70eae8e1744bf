#!/bin/bash
# What happens to a pole's interfaces, neighbours and radios behind btdd's back.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

recovers() {
	lab clear
	await_original_path
	await_traffic
}

east_is() {
	holds "any(.radios[]; .role == \"east\" and .state == \"$1\")" on 3 btdctl --json status
}

east_index() {
	on 3 ip -j link show east | jq '.[0].ifindex'
}

# To the daemon, an interface that leaves its namespace is deleted.
remove_east() {
	index=$(east_index)
	on 3 ip link set dev east netns "$(pid_of 7)" name away
	eventually east_is missing
}

# Another interface has taken its index meanwhile.
create_east() {
	on 3 ip link add "other$index" index "$index" type veth peer name "peer$index"
	on 7 ip link set dev away netns "$(pid_of 3)" name east
	on 3 ip link set dev east up
	(($(east_index) != index)) || fail "the index is the same"
	eventually east_is up
}

# The processor time of node 3's daemon, in hundredths of a second.
ticks() {
	awk '{ print $14 + $15 }' "/proc/$(pid_of 3)/stat"
}

# The kernel has asked for no neighbour's address. It may have asked for the node's own: a HELLO
# that comes before btdd has added that address looks like a packet to pass on. So
# does a link-local one that a radio has handed to its next peer, and that leads to no next hop.
check_no_discovery() {
	check "all(.[]; .state == [\"PERMANENT\"] or .state == [\"NOARP\"] or
		.dst == \"fe80::b7dd:$1\" or (.dst | test(\"^fe80::b7dd:.$\")) and
		(.dst < \"fe80::b7dd:$1\") == (.dev == \"east\"))" on "$1" ip -j neighbour show nud all
}

neighbours() {
	on "$1" ip neighbour show nud permanent | wc -l
}

monitor_listens() {
	on 3 ip route add blackhole 198.51.100.0/24
	on 3 ip route del blackhole 198.51.100.0/24
	grep -q '^Deleted blackhole' "$work/monitor"
}

up --nodes 8
await_original_path

step "the air passes no multicast, and the neighbour caches are flushed"
before=$(decisions)
for node in 3 4; do
	count=$(neighbours "$node")
	on "$node" ip neighbour flush nud all
	eventually exceeds $((count - 1)) neighbours "$node"
done
await_traffic
check_decisions "$before"
lab block 3-4
await_path '[0, 1, 2, 3, 5, 6, 7]'
await_traffic
for node in 3 4 5; do
	check_no_discovery "$node"
done
recovers

step "a wrong MTU on the detour is reported and corrected before it is needed"
on 5 ip link set dev west mtu 1400
on 5 ip link set dev east mtu 9000
eventually logged 5 "west had MTU 1400"
eventually logged 5 "east had MTU 9000"
check '[.radios[].mtu] == [1500, 1500]' on 5 btdctl --json status

step "no route to a node on the path is deleted, on the way to the detour or back"
on 3 ip monitor route >"$work/monitor" &
eventually monitor_listens
lab block 3-4
await_path '[0, 1, 2, 3, 5, 6, 7]'
eventually passes 1500
recovers
eventually grep -qE "^$(lab addr 7) .*b7dd:4" "$work/monitor"
! grep -E '^Deleted (10\.60\.[^4]\.1|fd60:[^4]?:+1) ' "$work/monitor" || fail "a route had a gap"

step "on a detour, a radio hangs and forgets its beam"
lab block 3-4
await_path '[0, 1, 2, 3, 5, 6, 7]'
lab hang 3 east
await_path_around 3-4,3-5,3-6
await_traffic
heard=$(status_of 3 .counters.received)
eventually exceeds "$heard" status_of 3 .counters.received
check 'all(.links[]; .peer != 5 or .state == "blocked")' on 3 btdctl --json links
lab hang 3 east 0
eventually grep -qE "Radio east: (hung|reset|failed)" "$work/logs/node-3.log"
recovers

step "an interface is deleted, and made anew"
remove_east
await_path_around 3-4
await_traffic
create_east
recovers

step "it is missing at the start, and the daemon waits without spinning"
remove_east
lab stop 3
lab start 3
eventually east_is missing
before=$(ticks)
sleep 1
(($(ticks) - before < 30)) || fail "the daemon is busy"
create_east
recovers
down
