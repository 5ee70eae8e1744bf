#!/bin/bash
# A repair succeeds while the chain is offered more than it carries.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

bytes_sent_west() {
	lab exec "$last" -- ip -j -s link show west | jq '.[0].stats64.tx.bytes'
}

for mode in fast classic; do
	up --nodes 10 --mode "$mode" --capacity 50
	start_streams -4 -P 4
	repair 4-5,4-7 4 II@4

	step "a flood of UDP, which does not slow down"
	lab exec 0 -- iperf3 -s -p 5202 >/dev/null &
	eventually lab exec "$last" -- iperf3 -n 1 -p 5202 -c "$(lab addr 0)" >/dev/null
	before=$(bytes_sent_west)
	lab exec "$last" -- iperf3 -u -b 60M -t 3600 -p 5202 -c "$(lab addr 0)" >/dev/null 2>&1 &
	eventually exceeds $((before + 5000000)) bytes_sent_west
	lab block 6-7
	await_path_around 6-7
	await_traffic
	down
done
