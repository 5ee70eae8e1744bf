#!/bin/bash
# The manual's commands join two customers by Ethernet, at 1,500 bytes and across a repair.
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"

# The manual's block of this language, under the heading about VXLAN.
recipe() {
	sed -n "/^## Customers' Ethernet/,/^## /p" "$SRCDIR/docs/networks.md" |
		sed -n "/^\`\`\`$1/,/^\`\`\`\$/{//!p}"
}

# customer POLE OTHER-POLE
customer() {
	ip netns add "customer$1"
	ip -n "pole$1" link add lan type veth peer name eth0 netns "customer$1"
	on "$1" env here="fd00::$1:1" there="fd00::$2:1" port=lan sh -ec "$(recipe sh)" >/dev/null
	ip -n "customer$1" -batch - <<-END
		address add 192.168.0.$1/24 dev eth0
		address add 2001:db8::$1/64 dev eth0 nodad
		link set eth0 up
	END
}

# With a hop limit of 1, since no router lies between them.
joined() {
	ip netns exec customer1 ping -nq -c 1 -W 0.3 -t 1 -M "do" -s 1472 192.168.0.5 &&
		ip netns exec customer5 ping -nq -c 1 -W 0.3 -t 1 -M "do" -s 1452 2001:db8::1
} >/dev/null 2>&1

unfragmented() {
	on "$1" grep -qE '^Ip6FragCreates\s+0$' /proc/net/snmp6
}

build 7 port_per_side
sed -i "/^\[street\]/a $(recipe ini)" "$work/street.conf"
ip -brief link show master air | sed 's/@.*/ mtu 9000/; s/^/link set /' | ip -batch -
start_all
customer 1 5
customer 5 1
returns
eventually joined

step "a repair between them"
block 2-3
eventually leads 2 "$last" 4
eventually joined

step "a repair that skips a customer's own pole"
block 4-5
eventually leads 4 "$last" 6
eventually joined
if ! unfragmented 1 || ! unfragmented 5; then fail "the tunnel's packets were fragmented"; fi
stop "${!pid[@]}"
