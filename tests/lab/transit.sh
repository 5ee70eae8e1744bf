#!/bin/bash
# Over radios that report good links all the while, a relay that cannot forward is bypassed and
# named, and comes back once it is mended.
# shellcheck source-path=SCRIPTDIR
# shellcheck disable=SC2317 # eventually calls the functions
. "$(dirname "$0")/lib.sh"

on() {
	lab exec "$1" -- "${@:2}"
}

# bypassed NODE REASON: both base stations say so, and packets cross the street.
bypassed() {
	local base

	for base in 0 "$last"; do
		eventually holds ".connected and .skipped == [$1] and
			any(.faults[]; .node == $1 and .reason == \"$2\" and .bypassed)" \
			on "$base" btdctl --json status
	done
	eventually passes 1000
}

returns() {
	eventually holds '.connected and .skipped == [] and .faults == []' on 0 btdctl --json status
	await_traffic
}

# firewall NODE HOOK RULE
firewall() {
	on "$1" nft "table inet f { chain c { type filter hook $2 priority 0; $3; }; }"
}

renumber() {
	lab stop "$1"
	sed -i "s/^number = .*/number = $2/" "$(lab status --json | jq -r ".daemons[$1].config")"
	lab start "$1"
}

up --nodes 9
eventually holds '.tested == {ipv4: true, ipv6: true}' on 4 btdctl --json status

step "a forward chain drops everything"
firewall 4 forward 'policy drop'
bypassed 4 ipv6_dropped
answers 0 4 || fail "the pole itself is out of reach"
on 4 nft delete table inet f
returns

step "a radio's interface is down, and its slots are good"
on 5 ip link set west down
bypassed 5 no_carrier
on 5 ip link set west up
returns

step "a radio has another MAC address"
mac=$(on 3 ip -j link show east | jq -r '.[0].address')
on 3 ip link set east address 02:00:00:00:00:99
bypassed 3 wrong_mac
on 3 ip link set east address "$mac"
returns

step "a daemon starts with IPv6 disabled"
lab stop 6
on 6 sysctl -qw net.ipv6.conf.all.disable_ipv6=1
lab start 6
bypassed 6 ipv6_disabled
on 6 sysctl -qw net.ipv6.conf.all.disable_ipv6=0
returns

step "a firewall drops the control port, and then the deaf pole's link is blocked"
firewall 2 input 'udp dport 61060 drop'
lab block 2-3
bypassed 2 deaf
lab clear
on 2 nft delete table inet f
returns

step "a deaf base station is named, and keeps its street"
firewall 0 input 'udp dport 61060 drop'
eventually holds '.faults[0] | .node == 0 and .reason == "deaf"' on "$last" btdctl --json status
sleep 2 # by now it has waited 50 probe intervals for its neighbour's daemon
passes 1000 || fail "the street is cut"
down

up --nodes 9 --profile wil6210
step "IPv4 is dropped one way only"
firewall 3 forward 'meta nfproto ipv4 iifname east drop'
bypassed 3 ipv4_dropped
on 3 nft delete table inet f
returns

step "pole 5 has the number of pole 4"
renumber 5 4
bypassed 5 wrong_number
on 0 btdctl chain | grep 'node 5 runs as a duplicate'
down
