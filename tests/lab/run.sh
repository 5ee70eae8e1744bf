#!/bin/bash
# btd-lab run: the report has what the daemons found, and what the traffic suffered.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

run --nodes 7
check_run '.connected and .path == [range(7)] and .sent > 0 and .violations == 0'
check_run '.poles | .sent > 0 and .lost < .sent / 2 and .interval_us == 5 * 2000'

run --nodes 10 --mode classic --block 4-5,4-7
check_run '.mode == "classic" and .slot_us == 1000 and .path == [0,1,2,3,4,6,7,8,9]'
check_run '.episodes[0] | .leader == 4 and .link == [4,5] and .types == ["II@4"] and
	.blocked == [[4,5],[4,7]] and .npt_us >= 4000 and .recovery_us > .npt_us'
check_run '.lost > 0 and .lost < .sent and .outage_us > .episodes[0].npt_us'

run --nodes 10 --fail 5 --clear-after 1s
check_run 'any(.episodes[]; .leader == 4 and .types == ["IV@5"]) and .path == [range(10)]'

run --nodes 5 --block 0-1,0-2,0-3
check_run '(.connected | not) and .path == [] and .lost > 0 and
	(.episodes[0] | .link == [0,1] and .recovery_us == null)'
check_run '.poles.lost > 0 and .poles.availability_ppm < 500000'

run --nodes 5 --profile ethernet --exits 0,4 --fail-uplink 0 --duration 1s
check_run '.poles.sent > 0 and .poles.availability_ppm > 500000 and .violations == 0'

step "the demonstration"
lab run "${SETTINGS[@]}" "$SRCDIR/scenarios/truck.scenario" | tee "$work/text"
for text in "link 4-5" "type" "a better path is open" "outage"; do
	grep -q "$text" "$work/text" || fail "the report lacks '$text'"
done
