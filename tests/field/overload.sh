#!/bin/bash
# Neither bad packets, nor full links and processors, nor a stalled daemon move the path.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

readonly RATE=20000

refusals() {
	status_of 3 '.counters.rejected | del(.replay) | add'
}

# What node 3's kernel dropped, because the daemon was not given the time to read it.
overflows() {
	on 3 grep Udp6RcvbufErrors /proc/net/snmp6 | awk '{ print $2 }'
}

accounted_for() {
	(($(refusals) + $(overflows) >= $1))
}

stalls_logged() {
	grep -c "no link is blamed" "$work/logs/node-3.log" || true
}

state() {
	decisions
	status_of 3 '[.state, .polarity, [.links[] | [.role, .state, .failures]]]'
	on 3 sh -c 'ip nexthop; ip -4 route; ip -6 route; ip neighbour show nud permanent'
}

up --nodes 8
await_original_path
eventually holds 'all(.links[]; .state == "open")' on 3 btdctl --json links

step "bad packets change nothing"
before=$(state)
until [[ -e $work/enough || ! -e $BTD_LAB ]]; do sleep 0.1; done |
	on 3 "$BUILDDIR/tests/field/bad-packets" "$BTD_LAB/street.key" 3 >"$work/sent" &
sender=$!
eventually exceeds $((2 * RATE)) refusals
diff <(echo "$before") <(state) || fail "the state changed"

step "and hinder no repair"
lab block 3-4
await_path_around 3-4
await_traffic
check '.last_detection | .link == [3, 4] and .types == ["I"]' on 3 btdctl --json status
eventually exceeds "$(refusals)" refusals
touch "$work/enough"
wait "$sender"
read -r sent rate <"$work/sent"
eventually accounted_for "$sent"
step "$sent bad packets, $rate a second: $(refusals) refused, $(overflows) dropped by the kernel"
check '.counters.rejected | [.malformed, .unsigned, .unknown_key, .forged] | min > 1000' \
	on 3 btdctl --json status
lines=$(grep -c Refused "$work/logs/node-3.log")
((lines <= 5 * (1 + SECONDS / 20))) || fail "$lines lines about them in the log"
lab clear
await_original_path

step "a stalled daemon blames no link"
before=$(decisions) stalls=$(stalls_logged)
lab freeze 3
sleep 0.3
lab thaw 3
eventually exceeds "$stalls" stalls_logged
check_decisions "$before"

step "full links and processors"
start_streams -4 -P 4
for ((i = 0; i < $(nproc); i++)); do
	timeout "$(extent 3 60)" sh -c 'while :; do :; done' &
	spinners+=($!)
done
wait "${spinners[@]}" || true
await_streams
check_decisions "$before"
down

if ((rate < RATE)); then
	echo "skipped: this machine sent only $rate bad packets a second"
	exit "$SKIP"
fi
