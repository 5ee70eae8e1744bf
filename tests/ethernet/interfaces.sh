#!/bin/bash
# The other ways to cable and to run a street on plain Ethernet.
# shellcheck source-path=SCRIPTDIR source=lib.sh
# shellcheck disable=SC2317 # build and eventually call these
. "$(dirname "$0")/lib.sh"

one_port() {
	echo eth0
}

repairs() {
	block "$1-$2"
	eventually flows
	clear_air
	returns
}

mac_of() {
	ip -n "pole$1" -br link show "$2" | grep -oE '(..:){5}..'
}

withdrawn() {
	local pole

	for ((pole = 0; pole < last; pole++)); do
		[[ $(ip -n "pole$pole" route show "10.0.$last.1") != *"metric 20 "* ]] || return 1
		[[ $(on "$pole" ping -n -c 1 -W 0.2 "10.0.$last.1" 2>&1) =~ Unreachable|No\ route ]] ||
			return 1
		[[ $(ctl "$pole" status --json | jq .connected) == false ]] || return 1
	done
}

build 5 one_port
step "one interface leads to both sides, and on pole 2 it is a bridge"
ip -n pole2 link add br0 up type bridge
ip -n pole2 link set eth0 master br0
sed -i 's/eth0/br0/' "$work/2.conf"
start_all
eventually flows
block 1-2 2-3
eventually flows 2
eventually logged 2 "Found node 4 on br0"
ctl 2 status | grep -F "both (br0) up, to nodes 0, 1, 3, 4"
tear_down

build 5 port_per_side
step "no profile is named, classic mode, and the radios drop whatever is not unicast"
nft insert rule bridge air cross ether daddr '&' 01:00:00:00:00:00 == 01:00:00:00:00:00 drop
sed -i '/^profile/d' "$work"/?.conf
printf '[protocol]\nmode = classic\n' >>"$work/street.conf"
ip link delete p4west
start_all
eventually logged 4 "Waiting for the radios"
add_port 4 west
eventually logged 4 "classic mode, ethernet radios"
! answers 0 1 || fail "broadcasts get through"
for ((pole = 0; pole < last; pole++)); do
	sed -i "/^\[node $pole\]/a east_mac = $(mac_of "$pole" east)" "$work/street.conf"
done
for ((pole = 0; pole <= last; pole++)); do
	ctl "$pole" reload
done
returns
repairs 2 3
tear_down

build 6 port_per_neighbour
step "rates decide the detour"
sed -i -e '/^\[node 1\]/a east2_rate = 50\neast3_rate = 2000' \
	-e '/^\[node 2\]/a east2_rate = 50\neast3_rate = 50' \
	-e '/^\[node 0\]/a east3_rate = 50' "$work/street.conf"
start_all
returns
block 2-3
eventually leads 1 5 4
eventually flows 2 3
clear_air
returns

step "two cables of pole 1 change places"
change delete links 1-2 1-3
swap=${port[1,2]}
port[1,2]=${port[1,3]}
port[1,3]=$swap
change add links 1-2 1-3
returns
repairs 1 2

step "a list that is spelt otherwise is no change"
sed -i 's/, /,/g' "$work/1.conf"
ctl 1 reload

step "a daemon that starts again knows its neighbours from the kernel"
block 3-5
stop 3
eventually flows 3
start 3
eventually ctl 3 wait
ctl 3 status | grep -F "east (${port[3,5]}) up, to node 5"
clear_air
returns

step "a base station says goodbye, and then loses power"
stop 5
power_off 5
eventually withdrawn
power_on 5
returns
tear_down
