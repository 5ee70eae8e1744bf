#!/bin/bash
# The configurations that btd-plan writes run in the lab, and survive its truck.
# shellcheck source=tests/lab/lib.sh
. "$SRCDIR/tests/lab/lib.sh"

"$BUILDDIR/btd-plan" "$SRCDIR/scenarios/poles.csv" --from HR-01 --to HR-15 --out "$work/plan"
west=$(sed -n 's/.*middle of link \([0-9]*\)-.*/\1/p' "$work/plan/truck.scenario")
run "$work/plan/truck.scenario" --node-config "$work/plan/node-%d.conf"
check_run ".connected and .violations == 0 and (.path | length) == .nodes and
	any(.episodes[]; .link == [$west, $west + 1] and .path != [])"
