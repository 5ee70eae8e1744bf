#!/bin/bash
# A relay that cannot forward is bypassed and named, and a sound one behind a sensible firewall is
# not. The poles from 5 on run without the guard.
# shellcheck source-path=SCRIPTDIR source=lib.sh
# shellcheck disable=SC2317 # eventually calls the functions
. "$(dirname "$0")/lib.sh"

# shows POLE FILTER
shows() {
	[[ $(ctl "$1" status --json | jq "$2") == true ]]
}

# named POLE REASON FILTER: at both base stations.
named() {
	local base

	for base in 0 "$last"; do
		eventually shows "$base" "any(.faults[]; .node == $1 and .reason == \"$2\") and $3"
	done
}

mended() {
	eventually shows 0 '.connected and .faults == []'
	returns
}

pings() {
	on "$1" ping -nq -c 1 -W 0.3 "$2" >/dev/null 2>&1
}

# The pings that have reached the forward chain of pole 4.
transit() {
	on 4 nft -j list counter inet fault pings | jq '.nftables[1].counter.packets'
}

# As docs/transit.md has it.
sensible_firewall() {
	on "$1" nft -f - <<-'END'
		table inet sensible {
			chain input {
				type filter hook input priority 0; policy drop;
				ct state established,related accept
				iifname lo accept
				meta l4proto { icmp, ipv6-icmp } accept
				iifname "eth*" udp dport 61060 accept
			}
			chain forward {
				type filter hook forward priority 0; policy drop;
				iifname "eth*" oifname "eth*" accept
			}
		}
	END
}

build 9 port_per_neighbour
sed -i 's/^name = test$/&\n[protocol]\nhold = 100ms\nhold_max = 100ms/
	s/^\[node [08]\]$/&\nprefix = 0.0.0.0\/0/' "$work/street.conf"
for ((pole = 0; pole <= last; pole++)); do
	sensible_firewall "$pole"
	((pole < 5)) || sed -i 's/^\[node\]$/&\nguard = no/' "$work/$pole.conf"
done
for base in 0 "$last"; do
	ip -n "pole$base" route add default dev lo
done
on 2 sysctl -qw net.ipv4.conf.all.rp_filter=1
start_all
returns
for ((pole = 1; pole < last; pole++)); do
	eventually shows "$pole" '.tested.ipv4 and .tested.ipv6'
done
! grep -E 'Node [0-9]+ (has|drops|cannot)' "$work"/*.log || fail "a sound pole was accused"
on 2 sysctl -qw net.ipv4.conf.all.rp_filter=0

step "IPv6 forwarding is off, and IPv4 still serves the pole"
on 3 sysctl -qw net.ipv6.conf.all.forwarding=0
named 3 ipv6_forwarding_off '.connected and .skipped == [3]'
eventually flows
logged 2 "Node 3 has IPv6 forwarding turned off"
ctl 0 metrics | grep '^btdd_pole_fault{.*pole="3",reason="ipv6_forwarding_off"} 1'
if [[ -e /proc/sys/net/ipv6/conf/all/force_forwarding ]]; then
	on 3 sysctl -qw net.ipv6.conf.all.force_forwarding=1
else
	on 3 sysctl -qw net.ipv6.conf.all.forwarding=1
fi
mended

step "another program has taken the number of a next hop"
ip -n pole2 -batch - <<-'END'
	nexthop add id 7 blackhole
	nexthop delete id 160002
	nexthop add id 160002 group 7
END
named 2 route_refused '.connected and .skipped == [2]'
eventually flows
ip -n pole2 nexthop delete id 7
mended

step "a forward chain passes only what is established"
on 4 nft -f - <<-'END'
	table inet fault {
		counter pings {}
		chain forward {
			type filter hook forward priority -1; policy drop;
			icmp type { echo-request, echo-reply } counter name pings drop
			ct state established accept
		}
	}
END
named 4 ipv4_dropped '.connected and .skipped == [4]'
eventually flows

step "neither its restart, nor a repair next to it, nor the guard sends traffic through it"
before=$(transit)
ip netns exec pole0 ping -nq -i 0.002 "10.0.$last.1" >/dev/null &
pinger=$!
stop 4
start 4
block 3-5
eventually shows 0 '.connected and .skipped != [4] and any(.skipped[]; . == 4)'
named 4 ipv4_dropped true
eventually flows
kill "$pinger"
(($(transit) == before)) || fail "$(($(transit) - before)) packets went to the faulty pole"

step "with no way round, the street is broken, and IPv6 goes on"
on 4 nft add rule inet fault forward meta nfproto ipv6 accept
block 2-5 3-6
named 4 ipv4_dropped '.connected == false and .broken == [4] and .cuts == []'
eventually pings 0 "fd00::$last:1"
! pings 0 "10.0.$last.1" || fail "IPv4 passes"
ctl 0 chain | grep 'BROKEN at node 4'
ctl 0 metrics | grep '^btdd_chain_connected{.*} 0'
clear_air
on 4 nft delete table inet fault
mended

step "a base station that does not forward offers no exit"
eventually shows 1 '.exits[0].via == 0'
on 0 sysctl -qw net.ipv4.conf.all.forwarding=0
named 0 ipv4_forwarding_off '.broken == [0]'
eventually shows 1 '.exits[0].via == 2'
answers 0 "$last" || fail "the base stations do not reach each other"
on 0 sysctl -qw net.ipv4.conf.all.forwarding=1
eventually shows 1 '.exits[0].via == 0'

step "a firewall lets no control message out"
on 5 nft 'table inet fault { chain c { type filter hook output priority 0; udp dport 61060 drop; }; }'
named 5 mute '.connected and .skipped == [5]'
on 5 nft delete table inet fault
mended

step "a pole boots with a firewall that drops the control port"
power_off 6
add_pole 6
on 6 nft 'table inet fault { chain c { type filter hook input priority 0; udp dport 61060 drop; }; }'
for name in $(ports_of 6 west) $(ports_of 6 east); do
	add_port 6 "$name"
done
start 6
named 6 deaf '.connected and .skipped == [6]'
eventually flows 6
tear_down
