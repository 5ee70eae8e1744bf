#!/bin/bash
# Bridged radios: frames stay in the kernel, and every fault does to packets what it says.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

returns() {
	await_original_path
	await_traffic
}

# arrivals FROM TO COUNT: prints how many of that many pings get there, answered or not.
arrivals() {
	local before

	before=$(echoes_at "$2")
	lab exec "$1" -- ping -n -q -c "$3" -l 100 -i 0.002 -W 0.2 "$(lab addr "$2")" >/dev/null || true
	echo $(($(echoes_at "$2") - before))
}

# arrive FROM TO COUNT LEAST MOST
arrive() {
	local count

	count=$(arrivals "${@:1:3}")
	((count >= $4 && count <= $5)) || fail "$count of $3 pings from $1 reached $2"
}

for mode in classic fast; do
	up --nodes 10 --profile ethernet --mode "$mode" --mtu 9000
	check '.profile == "ethernet" and (.radios | length) == 6' lab exec 4 -- btdctl --json status
	start_streams -4 -b 20M
	repair_every_type
	eventually passes 9000
	! passes 9001 || fail "the MTU is no limit"
	down
done

up --nodes 10 --profile ethernet
step "traffic needs no air process"
air=$(lab status --json | jq .pid) netns=$(lab status --json | jq -r '.daemons[0].netns')
enter=(nsenter "--net=$netns")
[[ /proc/$air/ns/user -ef /proc/self/ns/user ]] ||
	enter+=("--user=/proc/$air/ns/user" --preserve-credentials)
target=$(lab addr 9)
kill -STOP "$air"
status=0
"${enter[@]}" ping -n -q -c 3 -i 0.1 -w "$PATIENCE" "$target" || status=$?
kill -CONT "$air"
((status == 0)) || fail "no traffic while the air's process was stopped"

step "a relay loses power, a radio hangs, a van parks"
lab fail 5
await_path_around 4-5,5-6
await_traffic
lab restore 5
returns
lab hang 6 west
await_path_around 5-6
await_traffic
lab hang 6 west 0
returns
lab vehicle --x 96.6 --y 12 --length 5 --width 2
await_path_around 1-2
await_traffic
lab clear
returns
refused 1 "take no commands" slow 4 east 1ms
down

step "with no daemon to repair anything, each fault shows as it is"
up --nodes 2 --profile ethernet
await_traffic
lab stop all
arrive 0 1 20 20 20
lab block 0-1 --one-way --data-only
arrive 0 1 20 0 0
arrive 1 0 20 20 20
lab clear
lab block 0-1 --loss 0.8 # at each of three attempts, so 49 % arrive
arrive 0 1 400 130 260
lab clear
arrive 0 1 20 20 20
lab block 0-1
arrive 0 1 20 0 0
arrive 1 0 20 0 0
check '.[0].operstate == "UP"' lab exec 0 -- ip -j link show east
down

step "a packet that loops is counted"
up --nodes 4 --profile ethernet
await_traffic
check '.violations == 0 and .messages > 0' lab status --json
lab exec 2 -- ip route add "$(lab addr 3)" via inet6 fe80::b7dd:1 dev west metric 1
! answers 0 3 || fail "the packet did not loop"
check '.violations > 0' lab status --json

step "so is a customer's that goes round"
loops=$(lab status --json | jq .violations)
lab exec 1 -- ip route add fdb7:dd:9::/64 via fe80::b7dd:2 dev east
lab exec 2 -- ip route add fdb7:dd:9::/64 via fe80::b7dd:1 dev west
! lab exec 1 -- ping -c 1 -W 0.2 fdb7:dd:9::2 || fail "the packet did not loop"
check ".violations == $loops + 1" lab status --json
lab down

run --nodes 10 --profile ethernet --block 4-5,4-7 --clear-after 1s --loss 0.001
check_run '.profile == "ethernet" and .lost > 0 and .lost < .sent and .path == [range(10)] and
	.messages > 0 and any(.episodes[]; .leader == 4 and .types == ["II@4"])'
run "$SRCDIR/scenarios/truck.scenario" --profile ethernet
check_run '.connected and .lost > 0 and any(.episodes[]; .link == [4, 5])'
