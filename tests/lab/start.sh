#!/bin/bash
# Daemons start in any order, and join a running chain.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

up --nodes 7 --stopped all
check 'all(.daemons[]; .state == "stopped")' lab status --json
for node in 6 3 0 5 1 4; do
	lab start "$node"
done
await_path_around 1-2,2-3
await_traffic

step "the last one joins"
lab start 2
await_original_path
await_traffic

for end in stop kill; do
	step "$end, and start again"
	lab "$end" 3
	check '.daemons[3].pid == null' lab status --json
	await_traffic
	lab start 3
	await_original_path
done
lab block 3-4
await_path_around 3-4
await_traffic
down
