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

# hears NODE COUNT PREFIX...: has its BIRD heard of so many of these from the other base station?
hears() {
	on "$1" birdc -s "$work/bird-$1" show route protocol uplink4 >"$work/routes" &&
		on "$1" birdc -s "$work/bird-$1" show route protocol uplink6 >>"$work/routes" &&
		(($(printf '^%s\n' "${@:3}" | grep -cf - "$work/routes") == $2))
}

# heard FROM TO COUNT: the same for the addresses of node TO.
heard() {
	hears "$1" "$3" "$(lab addr -4 "$2")/" "$(lab addr -6 "$2")/"
}

# offers NODE TO: would its BIRD announce node TO?
offers() {
	on "$1" birdc -s "$work/bird-$1" show route export uplink4 >"$work/routes" &&
		grep -q "^$(lab addr "$2")/" "$work/routes"
}

announces() {
	heard "$@" 2
}

withdrawn() {
	heard "$@" 0 && heard "$1" $((last - $1)) 2
}

# refused_at NODE ADDRESS...: are its pings refused as unreachable, and not run round in a loop?
refused_at() {
	local address

	for address in "${@:2}"; do
		on "$1" ping -n -c 1 -W 1 "$address" >"$work/out" 2>&1 || true
		grep -qiE "unreachable|no route" "$work/out" || return
	done
}

# Does every pole reach every other? Each pings from its address in the street.
all_reach() {
	local addresses=() node

	mapfile -t addresses < <(lab status --json | jq -r '.daemons[] | .ipv4, .ipv6')
	for ((node = 0; node <= last; node++)); do
		# shellcheck disable=SC2016 # for that shell
		on "$node" bash -c 'for to in "${@:3}"; do
			[[ $to == *:* ]] && from=$2 || from=$1
			ping -nq -c 1 -W 0.5 -I "$from" "$to" >/dev/null || exit
		done' - "${addresses[@]:2 * node:2}" "${addresses[@]}" || return
	done
}

# list NODES PREFIXES
list() {
	local node

	sed -i "s|^\[node [$1]\]|&\nprefix = $2|" "$BTD_LAB/street.conf"
	for ((node = 0; node <= last; node++)); do
		on "$node" btdctl reload >/dev/null
	done
}

# internet add|delete NODE
internet() {
	on "$2" ip -4 route "$1" default dev wan metric 100
	on "$2" ip -6 route "$1" default dev wan metric 100
}

# exit_is NODE INTERFACE
exit_is() {
	local address

	for address in "${AFAR[@]}"; do
		[[ $(on "$1" ip route get "$address" 2>&1) == *" dev $2 "* ]] || return
	done
}

readonly BTDD=160 BIRD=12 CUT=3-4,3-5,3-6,2-4,2-5,1-4
readonly OWN=(198.51.100.0/24 2001:db8:1::/48) VACANT=(2001:db8:1:2::1 198.51.100.200)
readonly AFAR=(203.0.113.1 2001:db8:ff::1)
up --nodes 8
list 0 "${OWN[0]}, ${OWN[1]}"
on 0 ip link add uplink type veth peer name uplink netns "$(pid_of 7)"
sed 's/^log .*/log stderr all;/' "${BIRD_CONF:-$SRCDIR/contrib/bird/bird.conf}" >"$work/bird.conf"
for node in 0 7; do
	on "$node" sh -c "echo 0 >/proc/sys/net/ipv6/conf/uplink/accept_dad"
	on "$node" ip address add "192.0.2.$((node + 1))/24" dev uplink
	on "$node" ip link set uplink up
done
for node in 0 2 7; do
	on "$node" bird -f -c "$work/bird.conf" -s "$work/bird-$node" >"$work/logs/bird-$node.log" 2>&1 &
done

step "the chain is preferred to the second route"
eventually announces 0 2
eventually announces 7 5
route_is 0 7 east $BTDD || fail "traffic does not take the chain"

step "a base station hears its own prefixes back, and sends nothing after them"
eventually hears 0 2 "${OWN[@]}"
refused_at 0 "${VACANT[@]}" || fail "$(<"$work/out")"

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

step "every pole reaches the far half, and a dead pole's packets come to rest"
eventually all_reach
eventually offers 2 3
! offers 2 6 || fail "BIRD on a relay offers its last resort"
lab fail 5
for node in 0 2 6 7; do
	eventually refused_at "$node" "$(lab addr -4 5)" "$(lab addr -6 5)"
done
lab restore 5

step "and back"
lab clear
await_original_path
eventually route_is 0 7 east $BTDD
eventually route_is 7 0 west $BTDD

step "two exits whose uplinks are dead do not feed each other"
for node in 0 7; do
	on "$node" ip link add wan up type veth peer name provider
	on "$node" ip link set provider up
	internet add "$node"
done
list 07 "0.0.0.0/0, ::/0"
eventually exit_is 1 west
internet delete 0
eventually exit_is 0 east
sleep 1.2 # OSPF's tick: by now node 7 would have a route that BIRD had passed on
internet delete 7
for node in 0 3 7; do
	eventually refused_at "$node" "${AFAR[@]}"
done

on 0 ip link set uplink down
await_traffic
down
