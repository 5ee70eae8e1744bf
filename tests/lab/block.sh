#!/bin/bash
# A block of four streets: every pole reaches every other round a cut, and when no uplink is left,
# no default route is either.

set -euo pipefail

readonly SKIP=77 INTERNET=(203.0.113.1 2001:db8::1)
PATH=$BUILDDIR:$PATH:/usr/sbin

if [[ ${1-} != inside ]]; then
	sandbox=(unshare --net --mount --pid --fork --mount-proc)
	((EUID == 0)) || sandbox+=(--map-root-user)
	if ! command -v bird >/dev/null || ! "${sandbox[@]}" true 2>/dev/null; then
		echo "skipped: there is no bird, or this user may not make namespaces"
		exit "$SKIP"
	fi
	exec btd-block run --poles 2 "$BASH" "$0" inside
fi

fail() {
	echo "FAILED: $*" >&2
	tail -n 15 /run/btd-block/*/*.log
	exit 1
}

step() {
	echo "[${SECONDS}s] $*"
}

eventually() {
	local limit=$((SECONDS + ${PATIENCE:-60}))

	until "$@"; do
		((SECONDS < limit)) || fail "never true: $*"
		sleep 0.1
	done
}

# leaves_by POLE TARGET INTERFACE
leaves_by() {
	local family

	for family in -4 -6; do
		[[ $(btd-block exec "$1" ip route get "$(btd-block addr "$family" "$2")" 2>&1) == \
			*" dev $3 "* ]] || return
	done
}

# A packet in a loop would get no answer, or "time exceeded".
all_refused() {
	local pole address

	for pole in {a,b,c,d} {ab,bc,cd,da}{1,2}; do
		for address in "${INTERNET[@]}"; do
			[[ $(btd-block exec "$pole" ping -n -c 1 -W 0.3 "$address" 2>&1) =~ \
				[Uu]nreachable|[Nn]o\ route ]] || return
		done
	done
}

[[ $(btd-block exec b btdctl --json instances | jq -c '[.instances[] | [.street, .node]]') == \
	'[["ab",3],["bc",0]]' ]] || fail "corner b does not run its two streets"
leaves_by a ab2 ab || fail "corner a does not take its own street"

step "street ab is cut, and the uplink at a is dead"
btd-block cut ab 1
btd-block uplink a down
eventually leaves_by a ab2 tun-da
eventually leaves_by b ab1 tun-bc
btd-block wait

step "the other uplink too"
btd-block clear
eventually leaves_by a ab2 ab
btd-block uplink c down
eventually all_refused
! grep -E "Cannot|Another|Sanitizer|runtime error" /run/btd-block/*/btdd.log ||
	fail "a daemon has complained"
