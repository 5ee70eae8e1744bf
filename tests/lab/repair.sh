#!/bin/bash
# Types I to IV are repaired under ping and iperf3, in both modes, as whoever runs the tests.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

for mode in fast classic; do
	up --nodes 10 --mode "$mode"
	start_streams -4 -b 20M
	repair_every_type
	down
done
