#!/bin/bash
# Ten poles on plain Ethernet, with no MAC address or position in any file. IPv4 and IPv6 flow
# through each type of blockage and each failure, and come back to the original path after it.
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"

# blockage TYPE LINK...: with these links blocked, every pole is in reach, the skipped one too.
blockage() {
	step "type $1: ${*:2}"
	block "${@:2}"
	eventually flows
	! original_path || fail "the blockage was not felt"
	clear_air
	returns
}

for layout in port_per_neighbour port_per_side; do
	build 10 "$layout"
	start_all
	returns

	blockage I 1-2
	blockage II@3 3-4 3-6
	blockage III 6-7 5-8
	blockage IV@4 4-5 4-6 4-7
	blockage IV@8 7-8 6-8 5-8

	step "pole 2 loses power, and another machine takes its place"
	power_off 2
	eventually flows 2
	power_on 2
	returns

	step "pole 5 loses carrier toward pole 6"
	ip link set "p5${port[5,6]}" down
	eventually flows
	eventually logged 5 "Radio ${port[5,6]}: down: no carrier"
	ip link set "p5${port[5,6]}" up
	returns

	step "pole 8's radio toward pole 9 is replaced"
	ip link delete "p8${port[8,9]}"
	eventually flows 8
	add_port 8 "${port[8,9]}"
	returns

	tear_down
done
