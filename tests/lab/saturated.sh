#!/bin/bash
# A repair succeeds while the chain is offered more than it carries.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

# Over IPv4, which only the flood uses for UDP.
datagrams_sent() {
	lab exec "$last" -- grep '^Udp: [0-9]' /proc/net/snmp | cut -d ' ' -f 5
}

for mode in fast classic; do
	up --nodes 10 --mode "$mode" --capacity 50
	start_streams -4 -P 4
	repair 4-5,4-7 4 II@4

	step "a flood of UDP, which does not slow down"
	lab exec "$last" -- "$BUILDDIR/tests/lab/flood" "$(lab addr 0)" 60 &
	eventually exceeds 3500 datagrams_sent
	lab block 6-7
	await_path_around 6-7
	await_traffic
	down
done
