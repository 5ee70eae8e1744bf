#!/bin/bash
# Skipped nodes stay reachable, and the path returns to them without a loop or a loss.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

on() {
	lab exec "$1" -- "${@:2}"
}

await_reach() {
	local base family

	for base in 0 "$last"; do
		for family in -4 -6; do
			eventually answers "$base" "$1" "$family"
			eventually answers "$1" "$base" "$family"
			eventually on "$base" ping -nq -c 1 -W 1 -s 3000 "$(lab addr "$family" "$1")"
		done
	done >/dev/null
}

# leads NODE TEXT ARGUMENTS...: "ip route get" says TEXT.
leads() {
	[[ $(on "$1" ip route get "${@:3}") == *"$2"* ]]
}

# lossless NODE COMMAND...: meanwhile every echo request between the base stations is answered,
# and none to NODE goes round in a loop.
lossless() {
	local pings=() base file

	: >"$work/ping4"
	: >"$work/ping6"
	"$programs/btd-lab" exec 0 -- ping -n -i 0.005 "$(lab addr -4 "$last")" >"$work/ping4" &
	pings+=($!)
	"$programs/btd-lab" exec "$last" -- ping -n -i 0.005 "$(lab addr -6 0)" >"$work/ping6" &
	pings+=($!)
	for base in 0 "$last"; do
		: >"$work/ping-from-$base"
		"$programs/btd-lab" exec "$base" -- ping -n -i 0.02 -t 12 "$(lab addr -4 "$1")" \
			>"$work/ping-from-$base" &
		pings+=($!)
	done
	eventually exceeds 5 ping_replies ping4
	eventually exceeds 5 ping_replies ping6
	for base in 0 "$last"; do
		eventually exceeds 0 ping_replies "ping-from-$base"
	done
	"${@:2}"
	for file in ping4 ping6; do
		eventually exceeds $(($(ping_replies "$file") + 100)) ping_replies "$file"
	done
	kill "${pings[@]}"
	wait "${pings[@]}" || true
	! grep exceeded "$work"/ping-from-* || fail "packets to node $1 looped"
	for file in ping4 ping6; do
		sed -n 's/.*bytes from.*icmp_seq=\([0-9]*\) .*/\1/p' "$work/$file" | sort -n |
			head -n -50 | awk '$1 != NR { print "request " NR " was lost"; exit 1 }' ||
			fail "through traffic was lost in $file: $*"
	done
}

undrain() {
	on "$1" btdctl undrain
	await_original_path
}

clear_links() {
	lab clear
	await_original_path
}

need_punctual_daemons
for profile in scheduled wil6210; do
	up --nodes 8 --profile "$profile"
	await_traffic

	step "a drained node"
	on 3 btdctl drain
	await_path_around 2-3,3-4
	await_reach 3
	leads 3 ' via ' "$(lab addr -6 "$last")" from "$(lab addr -6 0)" iif west ||
		fail "forwarded packets have no route"

	step "what is deleted comes back, and a restart leaves it in place"
	on 3 ip route delete "$(lab addr -4 0)" metric 20
	await_reach 3
	lab stop 3
	eventually answers 0 3
	lab start 3
	await_path_around 2-3,3-4
	await_reach 3

	step "a better route of another program's still wins"
	on 3 ip route add "$(lab addr -4 0)" dev lo metric 5
	eventually leads 3 'dev lo' "$(lab addr -4 0)"
	on 3 ip route delete "$(lab addr -4 0)" dev lo metric 5
	await_reach 3

	lossless 3 undrain 3
	await_reach 3

	step "a node that is skipped, and reached from the east"
	lab block 1-4,2-4,3-4,3-6
	await_path_around 3-4
	await_reach 4
	lossless 4 clear_links
	down
done
