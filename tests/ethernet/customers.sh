#!/bin/bash
# Every pole has a customer, who reaches the others and the nearest exit whatever is blocked.
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"

readonly WORLD=(198.51.100.1 2001:db8:ffff::1)

# cable POLE NAMESPACE PORT IPV4 IPV6: the pole gets address 1 of each network, the other end 2.
cable() {
	ip netns add "$2"
	ip netns exec "$2" sysctl -qw net.ipv6.conf.default.accept_dad=0
	ip -n "$2" link add eth0 up type veth peer name "$3" netns "pole$1"
	on "$1" sysctl -qw "net.ipv6.conf.$3.accept_dad=0"
	ip -n "pole$1" -batch - <<-END
		link set $3 up
		address add $4.1/24 dev $3
		address add $5::1/64 dev $3
	END
	ip -n "$2" -batch - <<-END
		link set lo up
		address add $4.2/24 dev eth0
		address add $5::2/64 dev eth0
		route add default via $4.1
		route add default via $5::1
	END
}

# uplink add|delete POLE
uplink() {
	ip -n "pole$2" route "$1" default via "100.64.$2.2" metric 100
	ip -n "pole$2" route "$1" default via "fd64:$2::2" metric 100
}

# pings CUSTOMER ADDRESS...: full-sized, and with too few hops to survive a loop.
pings() {
	local to

	for to in "${@:2}"; do
		ip netns exec "home$1" ping -nq -c 1 -W 0.2 -s 1400 -t 14 "$to" &>/dev/null || return 1
	done
}

# talks POLE OTHER...
talks() {
	local other

	for other in "${@:2}"; do
		pings "$1" "172.16.$other.2" "fd16:$other::2" || return 1
	done
}

echoes_at() {
	ip netns exec "world$1" nstat -asz IcmpInEchos Icmp6InEchos | awk '{ n += $2 } END { print n }'
}

# leaves_by EXIT POLE...: the same addresses answer behind every exit, so count the requests there.
leaves_by() {
	local pole before

	for pole in "${@:2}"; do
		before=$(echoes_at "$1")
		pings "$pole" "${WORLD[@]}" && (($(echoes_at "$1") == before + 2)) || return 1
	done
}

shows() {
	[[ $(ctl "$1" "$2") == *"$3"* ]]
}

expired() {
	for ((pole = 0; pole <= last; pole++)); do
		on "$pole" nstat -asz IcmpOutTimeExcds Icmp6OutTimeExcds
	done | awk '{ n += $2 } END { print n }'
}

build 9 port_per_neighbour
for ((pole = 0; pole <= last; pole++)); do
	cable "$pole" "home$pole" lan "172.16.$pole" "fd16:$pole"
	sed -i "s|^\[node $pole\]|&\nprefix = 172.16.$pole.0/24, fd16:$pole::/64|" "$work/street.conf"
done
for pole in 0 5; do
	cable "$pole" "world$pole" wan "100.64.$pole" "fd64:$pole"
	ip -n "world$pole" address add "${WORLD[0]}" dev lo
	ip -n "world$pole" address add "${WORLD[1]}" dev lo
	uplink add "$pole"
done
sed -i 's|^\[node 0\]|&\nprefix = 0.0.0.0/0, ::/0|' "$work/street.conf"
start_all
eventually leaves_by 0 1 8
# A control message that comes before its pole's address does runs out of hops too.
early=$(expired)

step "a second exit, in mid-street, comes by a reload"
sed -i 's|^\[node 5\]|&\nprefix = 0.0.0.0/0, ::/0|' "$work/street.conf"
for pole in 3 8 5 0 1 7 2 6 4; do
	ctl "$pole" reload >/dev/null
	eventually pings 8 "${WORLD[@]}"
done
eventually leaves_by 0 0 1 2
eventually leaves_by 5 3 5 8

step "an uplink loses its carrier, and then the other its routes"
ip -n world5 link set eth0 down
eventually leaves_by 0 3 5 8
shows 5 status "via 4; this node has no route of its own" || fail "$(ctl 5 status)"
uplink delete 0
eventually shows 3 status "0.0.0.0/0 has NO exit in reach"
! pings 3 "${WORLD[0]}" || fail "an exit without an uplink answers"
uplink add 0
eventually leaves_by 0 3 5 8
ip -n world5 link set eth0 up
ip -n world5 -batch - <<-'END'
	address add fd64:5::2/64 dev eth0
	route add default via 100.64.5.1
	route add default via fd64:5::1
END
eventually leaves_by 5 3 5 8

step "routes that carry nothing are no uplink"
uplink delete 5
ip -n pole5 -batch - <<-'END'
	link add dead type veth peer name unplugged
	link set dead up
	route add ::/0 metric 101 nexthop via fe80::1 dev dead nexthop via fe80::2 dev dead
	route add ::/0 from 2001:db8:77::/48 via fd64:5::2 metric 102
	route add ::/0 via fd64:5::2 metric 103 expires 1
	route add default via 100.64.5.2 metric 103
	route add unreachable default metric 50
END
eventually leaves_by 0 3 8
ip -n pole5 route delete unreachable default metric 50
ip -n pole5 route delete ::/0 from 2001:db8:77::/48 metric 102
ip -n pole5 link delete dead
uplink add 5
eventually leaves_by 5 3 8

step "a drained pole"
shows 2 drain "stay online" || fail "drain does not say what happens to the customers"
eventually talks 2 0 8
ctl 2 undrain >/dev/null

step "two skipped poles, of which one hangs on the other, which hangs on a pole beyond the detour"
block 2-3 1-3 0-3 3-5 3-6 2-4 1-4 4-5 4-6
eventually talks 3 0 4 5 8
eventually leaves_by 5 3 4
clear_air

step "a cut: each half has its exit, and says what it has lost"
block 3-4 3-5 3-6 2-4 2-5 1-4
eventually leaves_by 0 1 3
eventually leaves_by 5 4 8
eventually shows 0 status "No route  to 4..8"
eventually shows 8 status "No route  to 0..3"
! talks 2 6 || fail "the cut is not one"
clear_air
eventually talks 2 6

(($(expired) == early)) || fail "packets went in a loop"
tear_down
