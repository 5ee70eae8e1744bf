#!/bin/bash
# One daemon of a running chain, under what a pole's operating system and operator do to it.
# shellcheck source-path=SCRIPTDIR source=../lab/lib.sh
. "$(dirname "$0")/../lab/lib.sh"

on3() {
	lab exec 3 -- "$@"
}

logged() {
	lab log 3 >"$work/log" && grep -qF -- "$1" "$work/log"
}

# counted NAME: is that counter of node 3 above zero?
counted() {
	on3 btdctl metrics >"$work/metrics" && grep -qE "^btdd_$1.* [1-9][0-9]*$" "$work/metrics"
}

east_is() {
	on3 btdctl status >"$work/status" && grep -qF "east (east) $1" "$work/status"
}

forwarding() {
	on3 sh -c 'ip nexthop | sort; ip -4 route show proto 160; ip -6 route show proto 160'
}

as_at_first() {
	[[ $(forwarding) == "$first" ]]
}

recovers() {
	await_original_path
	eventually as_at_first
	await_traffic
}

up --nodes 7 --slot 5ms
await_original_path
first=$(forwarding)
street=$(lab status --json | jq -r .street)
pid=$(lab status --json | jq '.daemons[3].pid')

step "a second daemon is refused"
! on3 "$BUILDDIR/btdd" -c "$BTD_LAB/node-3.conf" 2>"$work/err" || fail "it ran"
grep -F "Address already in use" "$work/err"

step "reloads: a changed timer, a syntax error, and a change that needs a restart"
cp "$street" "$work/street"
sed 's/^hold_max.*/hold_max = 2s/' "$work/street" >"$street"
on3 btdctl reload
echo nonsense >>"$street"
kill -HUP "$pid"
eventually logged "street.conf:$(wc -l <"$street"): expected 'key = value'"
sed 's/^port.*/port = 4000/' "$work/street" >"$street"
! on3 btdctl reload 2>"$work/err" || fail "the port changed"
grep -F "needs a restart" "$work/err"
cp "$work/street" "$street"
on3 btdctl reload
as_at_first

step "another program deletes next hops and routes"
lab freeze 3
on3 ip nexthop flush protocol 160
on3 ip route del "$(lab addr 4)" metric 20
lab thaw 3
recovers
eventually logged "Another program changed"
(($(grep -c "Another program changed" "$work/log") == 1)) || fail "more than one warning"

step "a stranger's datagram"
on3 bash -c 'echo hello >/dev/udp/fe80::b7dd:3%east/61060'
eventually counted 'messages_rejected.*stranger'
eventually logged "control messages: stranger"

step "killed during a detour: stale routes go, and the operator's stays"
lab block 3-4
await_path_around 3-4
lab kill 3
on3 ip route add 172.17.0.0/16 dev east
on3 ip route add 172.18.0.0/16 dev east proto 160
lab clear
lab start 3
recovers
[[ $(on3 ip route show 172.17.0.0/16) ]] || fail "the static route is gone"

step "notifications overflow while the daemon is frozen"
lab freeze 3
for i in {0..9999}; do
	echo "route add blackhole 172.16.$((i / 256)).$((i % 256)) table 9"
done >"$work/batch"
on3 ip -batch "$work/batch"
on3 ip link set dev east down
lab thaw 3
eventually counted netlink_overruns
eventually counted stalls
eventually east_is down

step "the interface is renamed, and comes back"
on3 ip link set dev east name other
eventually east_is missing
on3 ip link set dev other name east up
eventually east_is up
recovers

step "forwarding goes on while the daemon is stopped"
lab stop 3
as_at_first
await_traffic
lab start 3
recovers
down
