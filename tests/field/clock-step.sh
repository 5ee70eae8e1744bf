#!/bin/bash
# One daemon's wall clock is stepped, with libfaketime. The machine's clock is not touched.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

need faketime
readonly HOLD_US=2000000

set_clock() {
	echo "$1" >"$work/clock.new"
	mv "$work/clock.new" "$work/clock"
}

# clock_is SECONDS: do node 3's time stamps run that far ahead?
clock_is() {
	holds ".time_us / 1e6 - now - ($1) | fabs < 600" on 3 btdctl --json probe
}

allow_other_daemons
cat >"$work/bin/node-3" <<END
#!/bin/sh
export LD_PRELOAD='$(faketime -m -f +0 printenv LD_PRELOAD)' FAKETIME_TIMESTAMP_FILE='$work/clock'
export FAKETIME_NO_CACHE=1 FAKETIME_DONT_FAKE_MONOTONIC=1 ASAN_OPTIONS=verify_asan_link_order=0
exec '$BUILDDIR/btdd' "\$@"
END
chmod +x "$work/bin/node-3"
set_clock +0
up --nodes 8 --no-realtime --hold "${HOLD_US}us"
await_original_path

step "an hour ahead"
before=$(decisions)
set_clock +1h
eventually clock_is 3600
check_decisions "$before"

step "a day back, during the hold"
switches=$(status_of 3 .counters.switches) # not 0 if this daemon was slow to start
lab block 3-4
await_path_around 3-4
on 3 btdctl --json monitor >"$work/events" 2>/dev/null &
eventually holds 'any(.event == "episode")' \
	sh -c "'$programs/btdctl' --socket '$BTD_LAB/node-3.bus' probe >/dev/null; jq -s . '$work/events'"
lab clear
eventually holds 'any(.event == "link" and .peer == 4 and .state == "open")' jq -s . "$work/events"
set_clock -23h
await_original_path
eventually clock_is -82800
eventually holds 'any(.cause == "restore")' jq -s . "$work/events"
check "(map(select(.cause == \"restore\"))[0].monotonic_us -
	map(select(.event == \"link\" and .peer == 4))[-1].monotonic_us) >= $HOLD_US" \
	jq -s . "$work/events"
check ".counters.switches == $switches + 2" on 3 btdctl --json status
for command in status history; do
	check '[.. | objects | to_entries[] | select(.key | endswith("_us")).value // 0] | min >= 0' \
		on 3 btdctl --json "$command"
done
down
