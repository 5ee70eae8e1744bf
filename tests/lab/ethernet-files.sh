#!/bin/bash
# The lab cables bridged radios as the nodes' files list them, on a street without positions.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

readonly MAC=02:00:00:00:00:33

# write_nodes WEST EAST
write_nodes() {
	local node

	for node in {0..6}; do
		printf '[node]\nnumber = %d\nkey = none\n[radios]\nprofile = ethernet\n' "$node"
		printf 'west = %s\neast = %s\n' "$1" "$2"
	done | split -l 7 -d -a 1 --additional-suffix .conf - "$work/node-"
}

{
	printf '[street]\nname = bridged\nmtu = 9000\n'
	printf '[node %d]\n' 0 1 2
	printf '[node 3]\neast_mac = %s\n' $MAC
	printf '[node %d]\n' 4 5 6
} >"$work/street.conf"

for cabling in "eth0/eth1" "br0/br0" "a, b/c, d, e, spare"; do
	step "west = ${cabling%/*}; east = ${cabling#*/}"
	write_nodes "${cabling%/*}" "${cabling#*/}"
	up --node-config "$work/node-%d.conf"
	check "any(.[]; .address == \"$MAC\")" lab exec 3 -- ip -j link
	eventually passes 9000
	lab block 0-3,1-3,1-4,2-3,2-4
	await_path '[0, 1, 2, 5, 6]'
	eventually passes 9000
	lab clear
	await_original_path
	await_traffic
	down
done

refused 1 "lists of interfaces" up --node-config "$work/node-%d.conf" --profile wil6210 --mtu 1500
refused 1 "no 'x' and 'y'" up --street "$work/street.conf" --mtu 1500
