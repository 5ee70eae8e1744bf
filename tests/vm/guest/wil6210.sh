#!/bin/bash
# Seven daemons on radios that behave as wil6210 does, without and with the patch.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lab.sh"

start_stock() {
	up --profile wil6210 --sectors stock --no-signal
	says '"profile": ?"wil6210"' on 3 btdctl --json status
	start_streams
}

said_once() {
	local radio
	for radio in east west west2 west3; do
		same "$(grep -c "Radio $radio: .*refuses.*next hop" /tmp/logs/node-3.log)" 1
	done
	fails logged ' lock '
}

# The station loses its carrier, and with it the kernel's next hops and routes.
reassociation() {
	btd-lab block 5-6
	await "$PATIENCE" says NO-CARRIER on 6 ip link show west
	await "$PATIENCE" answers
	unblock
	streams_flow $((LAST + 1))
}

goes_around_the_last_link() {
	[[ $(path) = 0,*,[0-4],6 ]] && answers
}

# The radio's ACKs pass, and a base station is never given up for its silence alone.
only_acks_come_back() {
	btd-lab block 6-5 --one-way --data-only
	await $((3 * PATIENCE)) goes_around_the_last_link
	unblock
}

# iw stands for a slow wpa_supplicant. A poll from btdd would wait behind it, holding RTNL.
busy_station_holds_nothing_up() {
	local began

	btd-lab block 0-3
	await "$PATIENCE" says NO-CARRIER on 3 ip link show west3
	sleep 0.3
	btd-lab slow 3 west3 2s
	fails on 3 iw dev west3 scan trigger passive &
	await "$PATIENCE" logged "$(mac 3 3) blocks for 2000 ms"
	sleep 1.1 # more than the time between polls
	began=${EPOCHREALTIME/./}
	on 3 ip link set lo up
	((${EPOCHREALTIME/./} - began < 200000))
	fails logged "$(mac 3 3) returns"
	btd-lab slow 3 west3 0s
	wait $!
	unblock
}

# is_locked RADIO PEER: is the last word on each direction a lock, followed by its reading back?
is_locked() {
	local type lines
	for type in 0 1; do
		lines=$(dmesg | grep -oE "$1 [a-z]+ $2 type $type .*" | tail -n 2 | cut -d ' ' -f 2,7)
		[[ ${lines//$'\n'/ } =~ ^lock\ ([0-9]+)\ read\ ([0-9]+)$ ]] || return
		[ "${BASH_REMATCH[1]}" = "${BASH_REMATCH[2]}" ] || return
	done
}

# is_unlocked RADIO PEER
is_unlocked() {
	local type
	for type in 0 1; do
		dmesg | grep -E "$1 (un)?lock $2 type $type" | tail -n 1 | grep unlock >/dev/null || return
	done
}

locks() {
	up --profile wil6210 --sectors patched
	await "$PATIENCE" is_locked "$(mac 1 "$EAST")" "$(mac 2 "$WEST")"
	await "$PATIENCE" is_locked "$(mac 1 "$WEST")" "$(mac 0 "$EAST")"
	await "$PATIENCE" answers
	fails grep 'steering by next hop' /tmp/logs/*.log
}

unlocks_at_exit() {
	await "$PATIENCE" is_locked "$(mac 1 "$EAST")" "$(mac 2 "$WEST")"
	btd-lab stop 1
	await "$PATIENCE" is_unlocked "$(mac 1 "$EAST")" "$(mac 2 "$WEST")"
	await "$PATIENCE" is_unlocked "$(mac 1 "$WEST")" "$(mac 0 "$EAST")"
	btd-lab start 1
	await "$PATIENCE" is_locked "$(mac 1 "$EAST")" "$(mac 2 "$WEST")"
	await "$PATIENCE" takes_every_node
}

locks_can_be_turned_off() {
	btd-lab stop 1
	sed -i 's/^\[radios\]/&\nlock_sectors = no/' "$BTD_LAB/node-1.conf"
	btd-lab start 1
	await "$PATIENCE" takes_every_node
	await "$PATIENCE" is_locked "$(mac 2 "$WEST")" "$(mac 1 "$EAST")"
	is_unlocked "$(mac 1 "$EAST")" "$(mac 2 "$WEST")"
}

check "the driver loads" load_driver
try "stock driver: 7 daemons form a chain that carries ping and iperf3" start_stock
repair_every_type "stock driver"
try "stock driver: routes return with a station's carrier" reassociation
try "stock driver: a link that returns only ACKs is left" only_acks_come_back
try "stock driver: a busy station without a link holds up no route" busy_station_holds_nothing_up
try "stock driver: each radio says once that it cannot lock" said_once
try "stock driver: no packet turned back and no daemon crashed" down

try "patched driver: sectors are locked and read back" locks
try "patched driver: sectors are unlocked at exit" unlocks_at_exit
try "patched driver: with lock_sectors = no, they stay so" locks_can_be_turned_off
try "a command that blocks for 2 s delays no repair on another radio" \
	blocked_radio_delays_nothing lock
try "patched driver: no packet turned back and no daemon crashed" down
try "a drained node answers ping and the census" drained_node_answers --profile wil6210
finish
