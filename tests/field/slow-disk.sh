#!/bin/bash
# A node repairs, answers and stops while a reload waits for a file.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

# Whoever opens the node's file next waits until give() is called.
block_file() {
	rm "$config"
	mkfifo "$config"
}

# give FILE: the waiting reader gets FILE, and later ones the node's own.
give() {
	mv "$config" "$work/pipe"
	cp "$work/config" "$config"
	cat "$1" >"$work/pipe"
}

# Prints the scheduling policy of the thread that reads, if there is one. 1 and 2 are real-time.
reader_policy() {
	awk '$2 == "(reload)" { print $41; found = 1 } END { exit !found }' /proc/"$pid"/task/*/stat
}

requests_are() {
	(($(lab log 3 | grep -c "Reload requested") == $1))
}

up --nodes 8
await_original_path
config=$BTD_LAB/node-3.conf
pid=$(pid_of 3)
cp "$config" "$work/config"

step "a blockage while btdctl reload waits"
block_file
on 3 btdctl reload >"$work/out" &
client=$!
eventually reader_policy
[[ $(reader_policy) != [12] ]] || fail "the reader has real-time priority"
lab block 3-4
eventually holds '.last_detection | .link == [3, 4] and .connected' on 3 btdctl --json status
await_traffic
check '.counters.reloads == 0' on 3 btdctl --json status
[[ ! -s $work/out ]] || fail "btdctl did not wait"
give "$work/config"
wait "$client"
grep -F Reloaded "$work/out"
lab clear
await_original_path

step "a slow file's error reaches btdctl"
echo nonsense >"$work/bad"
block_file
on 3 btdctl reload 2>"$work/err" &
client=$!
eventually reader_policy
give "$work/bad"
! wait "$client" || fail "a bad file was taken"
grep -F "$config:1: " "$work/err"

step "a request during a read gets the file as it is by then"
block_file
kill -HUP "$pid"
eventually reader_policy
on 3 btdctl reload &
client=$!
eventually requests_are 3
give "$work/bad"
wait "$client"
check '.counters.reloads == 2 and .counters.reload_failures == 1' on 3 btdctl --json status

step "a stuck read does not hold up a stop"
block_file
kill -HUP "$pid"
eventually reader_policy
lab stop 3
eventually logged 3 "Stopping"
rm "$config"
cp "$work/config" "$config"
lab start 3
await_traffic
down
