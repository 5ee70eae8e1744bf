#!/bin/bash
# Power cuts, a cut chain, bad links, a hung radio and a vehicle; and the return after each.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

returns() {
	await_original_path
	await_traffic
}

up --nodes 10

step "a relay loses power"
lab fail 5
check '.daemons[5] | .state == "off" and .pid == null' lab status --json
await_path_around 4-5,5-6
await_traffic
refused 1 "no power" start 5
lab restore 5
returns

step "a cut: each part serves its own nodes"
cut=2-3,2-4,2-5,1-3,1-4,0-3
lab block "$cut"
eventually holds '.settled and .path == []' lab status --json
eventually answers 0 2
eventually answers 9 3
check_no_traffic
lab clear "$cut"
returns

link=1
for fault in --one-way --data-only "--attenuate 40 --fade 100ms" "--loss 1"; do
	link=$((link + 2)) link=$((link > 8 ? 8 : link))
	step "block $link-$((link + 1)) $fault"
	# shellcheck disable=SC2086 # an option and its value
	lab block "$link-$((link + 1))" $fault
	await_path_around "$link-$((link + 1))"
	check "[.obstructed[].link[0]] == [$link]" lab wait --json
	await_traffic
	lab clear
	returns
done

step "a radio hangs, and restarts"
lab hang 6 east
await_path_around 6-7
await_traffic
lab hang 6 east 0
returns

step "a van parks in the link between nodes 1 and 2"
lab vehicle --x 96.6 --y 12 --length 5 --width 2
await_path_around 1-2
await_traffic
lab clear
returns
down
