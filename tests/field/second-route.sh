#!/bin/bash
# A cut is reported with its place, and BIRD with the shipped configuration goes around it.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

PATH=$PATH:/usr/sbin
need bird

# route_is FROM TO INTERFACE PROTOCOL
route_is() {
	local family

	for family in -4 -6; do
		holds ".[0] | .dev == \"$3\" and .protocol == \"$4\"" \
			on "$1" ip -N -j route get fibmatch "$(lab addr "$family" "$2")" 2>/dev/null ||
			return
	done
}

# heard FROM TO COUNT: has FROM's BIRD heard from the other base station of so many ways to TO?
heard() {
	on "$1" birdc -s "$work/bird-$1" show route protocol uplink4 >"$work/routes" &&
		on "$1" birdc -s "$work/bird-$1" show route protocol uplink6 >>"$work/routes" &&
		(($(grep -cF -e "$(lab addr -4 "$2")/" -e "$(lab addr -6 "$2")/" "$work/routes") == $3))
}

announces() {
	heard "$@" 2
}

withdrawn() {
	heard "$@" 0 && heard "$1" $((last - $1)) 2
}

# refuses FROM TO NODE: does NODE answer a ping from FROM to TO with "unreachable"?
refuses() {
	on "$1" ping -n -c 1 -W 1 "$(lab addr "$2")" >"$work/out" || true
	grep "From $(lab addr "$3") .*Unreachable" "$work/out"
}

readonly BTDD=160 BIRD=12 CUT=3-4,3-5,3-6,2-4,2-5,1-4
up --nodes 8
on 0 ip link add uplink type veth peer name uplink netns "$(pid_of 7)"
sed 's/^log .*/log stderr all;/' "$SRCDIR/contrib/bird/bird.conf" >"$work/bird.conf"
for node in 0 7; do
	on "$node" sh -c "echo 0 >/proc/sys/net/ipv6/conf/uplink/accept_dad"
	on "$node" ip address add "192.0.2.$((node + 1))/24" dev uplink
	on "$node" ip link set uplink up
	on "$node" bird -f -c "$work/bird.conf" -s "$work/bird-$node" >"$work/logs/bird-$node.log" 2>&1 &
done

step "the chain is preferred to the second route"
eventually announces 0 2
eventually announces 7 5
route_is 0 7 east $BTDD || fail "traffic does not take the chain"

step "a cut"
lab block $CUT
eventually holds '[.cuts[] | [.side, .node]] == [["east", 3]]' on 0 btdctl --json status
eventually holds '[.cuts[] | [.side, .node]] == [["west", 4]]' on 7 btdctl --json status
eventually logged 0 "the chain is cut, and only nodes 0 to 3 are in reach"
eventually route_is 0 7 uplink $BIRD
eventually route_is 7 0 uplink $BIRD
await_traffic
eventually withdrawn 0 2
eventually withdrawn 7 5
eventually route_is 0 5 uplink $BIRD
route_is 0 3 east $BTDD || fail "the near part has lost its route"

step "a packet sent into the cut is answered with 'unreachable'"
on 2 ip route add "$(lab addr 6)" via inet6 fe80::b7dd:3 dev east metric 1
eventually refuses 2 6 3
on 2 ip route del "$(lab addr 6)" metric 1

step "and back"
lab clear
await_original_path
eventually route_is 0 7 east $BTDD
eventually route_is 7 0 west $BTDD
on 0 ip link set uplink down
await_traffic
down
