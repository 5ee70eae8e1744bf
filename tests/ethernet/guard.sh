#!/bin/bash
# The guard, judged by the packets that arrive. For most of this every daemon is frozen, so only
# the kernel can be what moves the traffic, however slow the machine is.
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"

if ! grep -qE '^ *0 +0 +4294967295$' /proc/self/uid_map; then
	echo "skipped: only the machine's own root may load BPF programs"
	exit "$SKIP"
fi

# holds POLE FILTER: on its status.
holds() {
	ctl "$1" --json status | jq -e "$2" >/dev/null
}

all_guarded() {
	local pole

	for ((pole = 0; pole <= last; pole++)); do
		holds "$pole" '.guard and .settled and .skipped == [] and
			all(.links[]; .guarded and .state != "blocked")' 2>/dev/null || return 1
	done
}

freeze() {
	eventually all_guarded
	kill -STOP "${pid[@]}"
}

thaw() {
	kill -CONT "${pid[@]}"
	returns
}

# crosses LINKS: do the answers from the eastern base station cross this many links?
crosses() {
	[[ $(on 0 ping -n -c 5 -i 0.01 -W 0.3 "fd00::$last:1" 2>&1 | grep -c "ttl=$((65 - $1)) ") == 5 ]]
}

# shows PATTERN COMMAND...
shows() {
	grep -q -- "$1" < <("${@:2}")
}

filters() {
	on "$1" tc filter show dev "$2" "$3"
}

has_filter() {
	[[ $(filters "$@") == *guard_$3* ]]
}

counter() {
	on "$1" nstat -asz "$2" | awk -v name="$2" '$1 == name { print $2 }'
}

# bridged NAME LINK...
bridged() {
	step "frozen, $1: ${*:2}"
	block "${@:2}"
	eventually answers 0 "$last"
	original_path || fail "a route has changed"
	! crosses "$last" || fail "the blockage was not felt"
	clear_air
	eventually crosses "$last"
}

for layout in port_per_side port_per_neighbour; do
	build 10 "$layout"
	start_all
	returns
	freeze
	bridged "type I" 1-2
	bridged "type II" 3-4 3-6
	bridged "type III" 6-7 5-8
	bridged "both kerb links too" 3-4 3-5 2-4
	bridged "type IV@4" 4-5 4-6 4-7
	bridged "type IV@8" 7-8 6-8 5-8
	bridged "the last link" 8-9
	bridged "a pole without power" 2-5 3-5 4-5 5-6 5-7 5-8
	bridged "two dead ends in a row" 4-5 4-6 4-7 3-5 3-6
	thaw
	[[ $layout == port_per_neighbour ]] || tear_down
done
[[ $(ip -n pole4 -4 route) == *nhid* && $(ip -n pole4 -6 route) != *nhid* ]] ||
	fail "only IPv4 routes are to share a next hop"
logged 4 "The guard is on" || fail "the log does not say how btdd runs"
eventually all_guarded
ctl 4 status | grep -x 'Guard  *on; west: backup 1 or 2; east: backup 6 or 7'
holds 4 '.links[] | select(.peer == 5) | .diverted > 0 and .guard_alarms > 0'

step "a link that fails one way"
freeze
nft add element bridge air blocked "{ p4${port[4,5]} . p5${port[5,4]} }"
eventually answers 0 "$last"
clear_air
thaw

step "a pole whose firewall drops everything"
freeze
on 5 nft 'add table inet wall
	add chain inet wall arriving { type filter hook prerouting priority 0; policy drop; }'
eventually answers 0 "$last"
on 5 nft delete table inet wall
thaw

step "a packet passes its destination by one pole and once, though a default route covers it"
sed -i -e 's|^\[node 9\]|&\nprefix = 0.0.0.0/0, ::/0|' \
	-e 's|^\[node 5\]|&\nprefix = 192.0.2.0/24, 2001:db8::/32|' "$work/street.conf"
for pole in "${!pid[@]}"; do
	ctl "$pole" reload >/dev/null
done
on 9 ip address add 198.51.100.1 dev lo
on 5 ip address add 192.0.2.1 dev lo
on 5 ip address add 2001:db8::1 dev lo nodad
on 7 nft -f - <<-'END'
	table inet watch {
		counter strays {}
		chain arriving {
			type filter hook prerouting priority 0
			ip daddr { 10.0.5.1, 192.0.2.1 } counter name strays
			ip6 daddr { fd00::5:1, 2001:db8::1, fe80::b7dd:5 } counter name strays
		}
	}
END
eventually on 0 ping -nq -c 1 -W 0.3 198.51.100.1 >/dev/null
freeze
block 4-5
eventually on 0 ping -nq -c 3 -i 0.01 -w 1 198.51.100.1 >/dev/null
for to in 10.0.5.1 192.0.2.1 fd00::5:1 2001:db8::1; do
	eventually on 4 ping -nq -c 3 -i 0.01 -w 1 "$to" >/dev/null
done
! on 4 ping -nq -c 3 -i 0.01 -W 0.1 "fe80::b7dd:5%${port[4,5]}" >/dev/null ||
	fail "a link-local packet was diverted"
block 5-6
for to in 10.0.5.1 192.0.2.1; do
	! on 2 ping -nq -c 9 -i 0.01 -W 0.1 "$to" >/dev/null || fail "$to answers"
done
for pole in 2 3 4 6; do
	(($(counter "$pole" IcmpOutTimeExcds) == 0)) || fail "packets circled at pole $pole"
done
on 7 nft list counter inet watch strays | grep 'packets 0 '
clear_air
thaw

step "another program removes the filters"
on 4 tc qdisc delete dev "${port[4,5]}" clsact
eventually has_filter 4 "${port[4,5]}" egress
on 4 tc filter delete dev "${port[4,5]}" ingress
eventually has_filter 4 "${port[4,5]}" ingress
eventually all_guarded

step "guard = no, at a reload"
sed -i 's/^\[node\]/&\nguard = no/' "$work/5.conf"
ctl 5 reload >/dev/null
ctl 5 status | grep "^Guard  *off: the node file says 'guard = no'"
[[ ! $(filters 5 "${port[5,4]}" egress) ]] || fail "the programs have stayed"

step "that pole's kernel answers echoes that were made from large frames, without offload"
on 4 ethtool --offload "${port[4,5]}" tx off >/dev/null
on 9 iperf3 --server --daemon
errors=$(counter 5 Ip6InHdrErrors)
for to in 10.0.9.1 fd00::9:1; do
	eventually on 0 iperf3 --client "$to" --bytes 20M >/dev/null
done
(($(counter 5 Icmp6InEchos) > 0 && $(counter 5 Icmp6InErrors) == 0 &&
	$(counter 5 Ip6InHdrErrors) == errors)) || fail "echoes are spoilt: $(on 5 nstat -as)"

step "a firewall there thins the echoes out: under traffic, the link is used unguarded"
ip netns exec pole0 ping -nq -i 0.002 "10.0.$last.1" >/dev/null &
traffic=$!
on 5 nft -f - <<-'END'
	table inet wall {
		chain arriving {
			type filter hook input priority 0
			ip6 saddr fe80::/10 icmpv6 type echo-request limit rate over 5/second drop
		}
	}
END
eventually holds 4 '.links[] | select(.peer == 5) | .guarded | not'
eventually crosses "$last"
eventually shows '^Guard .*east: too few echoes from 5' ctl 4 status
eventually shows 'warning  *guard  *node 5 answers too few' \
	on 4 btdctl --socket "$work/4.socket" doctor
on 5 nft delete table inet wall
eventually holds 4 '.links[] | select(.peer == 5) | .guarded'

step "a link that loses a quarter of its frames is left, though most echoes are answered"
returns
nft insert rule bridge air cross iifname . oifname "$(pairs 7 8)" numgen random mod 4 0 drop
eventually leads 7 "$last" 9
nft delete rule bridge air cross handle "$(nft -a list ruleset | awk '/numgen/ { print $NF }')"
kill "$traffic"
returns

step "a port with an ingress qdisc is refused, and other filters come after the guard's"
stop 3
on 3 tc qdisc delete dev "${port[3,6]}" clsact
on 3 tc qdisc add dev "${port[3,6]}" ingress
on 3 tc filter add dev "${port[3,4]}" egress u32 match u32 0 0 classid 1:1
start 3
eventually logged 3 "The guard cannot watch ${port[3,6]}: it has an ingress qdisc"
[[ ! $(filters 3 "${port[3,6]}" ingress) ]] || fail "a program has stayed there"
eventually holds 3 '[.links[] | select(.side == "east" and .guarded).peer] == [4, 5]'

step "after a crash and without CAP_BPF, btdd removes its old programs, says so, and repairs"
kill -KILL "${pid[2]}"
wait "${pid[2]}" 2>/dev/null || true
has_filter 2 "${port[2,3]}" egress || fail "a crash has ended the guard"
capabilities=+net_admin start 2
eventually logged 2 "The guard is off, so keepalives alone find a blockage: btdd may not load"
[[ ! $(filters 2 "${port[2,3]}" egress) ]] || fail "the old programs have stayed"
holds 2 '(.guard | not) and (.guard_detail | contains("CAP_BPF"))'
returns
block 2-3
eventually flows
clear_air
returns

step "a btdd that stops takes its programs along"
stop 7
[[ ! $(filters 7 "${port[7,8]}" egress)$(filters 7 "${port[7,8]}" ingress) ]] || fail "it has not"
tear_down
