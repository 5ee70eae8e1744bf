#!/bin/bash
# Between a radio's event and the repair, btdd does not allocate, block or log.
# contrib/bench/hot-path.c watches the daemons, and explains the lines read here.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

if grep -q __asan_init "$BUILDDIR/btdd"; then
	echo "skipped: the sanitizer's allocator cannot be replaced"
	exit "$SKIP"
fi

export HOT_PATH_LOG=$work/turns

seen() {
	grep -Eq "$1" "$HOT_PATH_LOG"
}

for options in "" "--mode classic" "--profile wil6210" "--profile ethernet"; do
	# shellcheck disable=SC2086 # a list of words
	LD_PRELOAD=$BUILDDIR/contrib/bench/hot-path.so up --nodes 10 $options
	await_traffic
	: >"$HOT_PATH_LOG" # starting may do all three

	for links in 2-3 5-6,5-7,5-8; do
		lab block "$links"
		await_path_around "$links"
		lab clear
		await_original_path
	done

	! grep -E '^(urgent|worker) .*(allocated|blocked|logged)' "$HOT_PATH_LOG" ||
		fail "the path of a repair is not clean"
	# The probe saw the repairs, and sees the same deeds where they are allowed.
	for line in '^urgent .*routed' '^other .*allocated' '^other .*logged'; do
		eventually seen "$line"
	done
	[[ $options == *ethernet ]] || eventually seen '^worker' # a bridge takes no commands
	down
done

step "a street file with the wrong slot is logged, but not from the radio's event"
LD_PRELOAD=$BUILDDIR/contrib/bench/hot-path.so up --nodes 2 --slot 5ms
lab stop 0
sed -i 's/^slot.*/slot = 6ms/' "$(lab status --json | jq -r .street)"
: >"$HOT_PATH_LOG"
lab start 0
eventually grep -qF "slot is 5000 us and the street file says 6000 us" "$work"/logs/*.log
eventually seen '^other .*logged'
down
# The turn in which btdd starts logs too, and unlike the others it allocates.
! grep -E '^urgent [0-9]+( routed)? logged' "$HOT_PATH_LOG" || fail "the path of a repair logs"
