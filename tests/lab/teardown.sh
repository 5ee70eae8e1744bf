#!/bin/bash
# A lab touches nothing of the host's network, and leaves nothing behind however it ends.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

is_gone() {
	[[ ! -e /proc/$1 || $(cut -d ' ' -f 3 "/proc/$1/stat" 2>&1) == Z ]]
}

has_lines() {
	[[ -s $1 ]]
}

# Lists the lab's processes in $pids, with one that has left its parent.
populate() {
	up --nodes 4
	rm -f "$work/stray"
	# shellcheck disable=SC2016 # for the inner shell
	lab exec 2 -- setsid -f sh -c 'echo $$ >"$0"; exec sleep 600' "$work/stray"
	eventually has_lines "$work/stray"
	lab status --json >"$work/status"
	pids="$(jq '.pid, .keeper_pid, .daemons[].pid' "$work/status") $(<"$work/stray")"
}

await_nothing() {
	for pid in $pids; do
		eventually is_gone "$pid"
	done
	eventually test ! -e "$1"
}

host_network() {
	cut -d : -f 1 /proc/net/dev
	cat /proc/net/route /proc/sys/net/ipv4/ip_forward /proc/sys/net/ipv6/conf/all/forwarding
}

before=$(host_network)
populate
[[ $(host_network) == "$before" ]] || fail "the host's network changed"
[[ $(stat -c %a "$BTD_LAB") == 700 ]] || fail "the lab's directory is not private"

step "a second lab beside the first"
refused 1 "a lab is running" up
BTD_LAB=$work/lab2 lab up "${SETTINGS[@]}" --nodes 2
BTD_LAB=$work/lab2 lab block 0-1
await_traffic
BTD_LAB=$work/lab2 lab down
down
[[ ! -e $BTD_LAB ]] || fail "down returned before the directory was gone"
await_nothing "$BTD_LAB"

for victim in .pid .keeper_pid; do
	populate
	step "SIGKILL to $victim"
	kill -KILL "$(jq "$victim" "$work/status")"
	await_nothing "$BTD_LAB"
done

step "a daemon's crash fails the lab"
populate
kill -ABRT "$(jq '.daemons[1].pid' "$work/status")"
eventually holds '.daemons[1].state == "crashed"' lab status --json
refused 1 "node 1's btdd" down
await_nothing "$BTD_LAB"

step "SIGKILL to a run"
rm -r "$work/logs"
"$programs/btd-lab" run --nodes 4 --duration 10min --logs "$work/logs" &
runner=$!
eventually test -e "$work/logs/node-3.log"
keeper=$(pgrep -P "$runner")
air=$(pgrep -P "$keeper")
pids="$keeper $air $(pgrep -P "$air")"
directory=$(dirname "$(readlink "/proc/$air/fd/2")")
[[ -d $directory ]] || fail "no directory at $directory"
kill -KILL "$runner"
await_nothing "$directory"
