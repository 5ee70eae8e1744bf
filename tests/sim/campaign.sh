#!/bin/sh
# A few thousand storms of faults break no invariant and no promise, and a seed replays exactly.
set -eu

sim=$BUILDDIR/btd-sim

"$sim" --campaign "${CAMPAIGN_SEEDS:-3000}"

replay() {
	"$sim" --campaign 3 --seed "$1" --trace 2>&1 | cksum
}
[ "$(replay 7)" = "$(replay 7)" ]
[ "$(replay 7)" != "$(replay 8)" ]
