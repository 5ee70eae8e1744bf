# shellcheck shell=bash
# What these tests add to the lab's helpers.
# shellcheck source-path=SCRIPTDIR source=../lab/lib.sh
. "$(dirname "$0")/../lab/lib.sh"

# extent SHORT FULL: prints the first, or with LONG_TESTS=1 the second.
extent() {
	if [[ ${LONG_TESTS-} == 1 ]]; then echo "$2"; else echo "$1"; fi
}

need() {
	command -v "$1" >/dev/null || {
		echo "skipped: there is no $1"
		exit "$SKIP"
	}
}

# on NODE COMMAND...
on() {
	lab exec "$1" -- "${@:2}"
}

# status_of NODE FILTER
status_of() {
	on "$1" btdctl --json status | jq -c "$2"
}

pid_of() {
	lab status --json | jq ".daemons[$1].pid"
}

# logged NODE TEXT
logged() {
	grep -qF -- "$2" "$work/logs/node-$1.log"
}

# Every node's status, as one array.
statuses() {
	local node

	for ((node = 0; node <= last; node++)); do
		on "$node" btdctl --json status
	done | jq -s .
}

# What a switch or a detection anywhere in the street would change.
decisions() {
	statuses | jq -c 'map([.epoch, .next_hop, .counters.switches, .counters.detections])'
}

check_decisions() {
	[[ $(decisions) == "$1" ]] || fail "the nodes decided something: from $1 to $(decisions)"
}

# From now on the lab starts node K's daemon through $work/bin/node-K, where that exists.
allow_other_daemons() {
	mkdir "$work/bin"
	cp "$BUILDDIR"/{btd-lab,btdctl} "$work/bin"
	ln -s "$BUILDDIR/btdd" "$work/bin/default"
	cat >"$work/bin/btdd" <<-'END'
		#!/bin/sh
		program=${0%/*}/$(basename "$2" .conf)
		[ -e "$program" ] || program=${0%/*}/default
		exec "$program" "$@"
	END
	chmod +x "$work/bin/btdd"
	programs=$work/bin
}

# Pings between the base stations, from both ends and in both families, until "down".
start_pings() {
	local family

	for family in -4 -6; do
		on 0 ping -n -i 0.011 "$(lab addr "$family" "$last")" >"$work/east$family" 2>&1 &
		on "$last" ping -n -i 0.011 "$(lab addr "$family" 0)" >"$work/west$family" 2>&1 &
	done
	check_no_loss
}

# answered STREAM COUNT: have the first COUNT pings all been answered?
answered() {
	awk -F '[ =]' -v count="$2" '/bytes from/ { seen[$6] = 1 }
		END { for (i = 1; i <= count; i++) if (!seen[i]) exit 1 }' "$work/$1"
}

# Every ping so far is answered, though a switch may have let later ones overtake it.
check_no_loss() {
	local stream count counts=()

	for stream in {east,west}-{4,6}; do
		eventually test -e "$work/$stream"
		count=$(($(ping_replies "$stream") + 10))
		eventually answered "$stream" "$count"
		counts+=("$count")
	done
	step "no loss in ${counts[*]} pings"
}
