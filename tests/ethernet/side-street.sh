#!/bin/bash
# A side street from a mid-street pole, set up as the manual says: a plain btdd and an instance on
# one machine, and no BIRD. It stays online while the main street skips that pole.
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"

# side_node POLE NUMBER SIDE
side_node() {
	printf '%s\n' '[node]' "number = $2" 'street = side.conf' 'key = street.key' 'system_bus = no' \
		"bus_socket = side$2.socket" '[radios]' 'profile = ethernet' "$3 = side" \
		'[routes]' 'protocol = 161' 'metric = 21' >"$work/side$2.conf"
	ip -n "pole$1" link set side up
	on "$1" btdd --instance side -c "$work/side$2.conf" 2>"$work/side$2.log" &
}

online() {
	answers 9 0 && answers 9 "$last" && answers 0 9
}

build 5 port_per_side
sed -i '/^\[node 2\]/a prefix = 10.0.8.0/21, fd00::8:0/109' "$work/street.conf"
printf '%s\n' '[street]' 'name = side' '[node 0]' 'address = 10.0.2.1, fd00::2:1' \
	'prefix = 0.0.0.0/0, ::/0' '[node 1]' 'address = 10.0.9.1, fd00::9:1' >"$work/side.conf"
add_pole 9
ip -n pole2 link add side type veth peer name side netns pole9
start_all
side_node 2 0 east
side_node 9 1 west
returns
eventually online

step "the main street skips the pole"
block 1-2
eventually leads 1 "$last" 3
eventually online
! grep -E "Cannot|Another" "$work"/{2,side0}.log || fail "the daemons got in each other's way"
stop "${!pid[@]}"
