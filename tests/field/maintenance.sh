#!/bin/bash
# The procedures of docs/operations.md, under traffic of which no packet may be lost.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

upgrade() {
	step "node $1 is upgraded"
	ln -s "$BUILDDIR/tests/field/btdd-later" "$work/bin/node-$1"
	lab stop "$1"
	lab start "$1"
	on "$1" btdctl wait
	eventually logged "$1" "Speaking a later version"
}

upgrade_relay() {
	on "$1" btdctl drain
	check ".connected and all(.path[]; . != $1)" lab status --json
	upgrade "$1"
	on "$1" btdctl undrain
	on "$1" btdctl wait --on-path
}

# Each node has a key file of its own, as on a real street.
install_keys() {
	local node

	for ((node = 0; node <= last; node++)); do
		(umask 077 && printf '%s\n' "$@" >"$work/key-$node")
		on "$node" btdctl reload >/dev/null
	done
	check "all(.keys == $#)" statuses
}

check_all_understood() {
	check 'all(.counters | (.rejected | del(.replay)) + (.dropped | del(.stale)) | add == 0)' \
		statuses
}

# In turn: the same file, a changed timer, a syntax error.
reload_often() {
	local street=$BTD_LAB/street.conf round

	cp "$street" "$work/street"
	for ((round = 0; round < $1; round++)); do
		"$programs/btdctl" --socket "$BTD_LAB/node-3.bus" reload
		sed "s/^hold_max.*/hold_max = $((2 + round % 2))s/" "$work/street" >"$street"
		"$programs/btdctl" --socket "$BTD_LAB/node-3.bus" reload
		echo nonsense >>"$street"
		! "$programs/btdctl" --socket "$BTD_LAB/node-3.bus" reload 2>"$work/err" ||
			fail "a bad file was taken"
		cp "$work/street" "$street"
	done >/dev/null
	grep -F "street.conf:$(($(wc -l <"$street") + 1)): " "$work/err"
}

allow_other_daemons
need_punctual_daemons
up --nodes 8
await_original_path
start_pings

rounds=$(extent 30 667)
step "$((3 * rounds)) reloads"
active='[.links[] | select(.role == "active").failures]'
before=$(decisions) failures=$(status_of 3 "$active")
reload_often "$rounds"
check ".counters.reloads == 2 * $rounds and .counters.reload_failures == $rounds and
	$active == $failures" on 3 btdctl --json status
check_decisions "$before"
check_no_loss

step "key rotation"
old=$(<"$BTD_LAB/street.key") new=$("$programs/btdctl" keygen)
for node in {0..7}; do
	sed -i "s|^key .*|key = $work/key-$node|" "$BTD_LAB/node-$node.conf"
done
install_keys "$old" "$new"
install_keys "$new" "$old"
install_keys "$new"
check_decisions "$before"
check_all_understood
check_no_loss

step "rolling upgrade"
upgrade 0
for node in 1 2 3 4 5 6; do
	upgrade_relay "$node"
	((node != 3)) || check_all_understood
done
check_no_loss
upgrade 7
await_original_path
check_no_loss

step "the two versions repair a blockage together"
rm "$work"/bin/node-{2,5}
lab stop 2,5
lab start 2,5
await_original_path
check_no_loss
lab block 3-4,3-6
await_path_around 3-4,3-6
await_traffic
check_all_understood

step "the old key is no longer accepted"
echo "$old" >"$work/key-6"
on 6 btdctl reload
eventually holds '.counters.rejected.unknown_key > 0' on 7 btdctl --json status
down
