#!/bin/bash
# With the shipped sysctl.conf, IPv4 passes although its way back leaves by another radio.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

readonly STRANGER=198.51.100.7

# The Internet is behind node 0, so the relays' way back to a stranger is west. This one enters in
# the east. Do all three of its pings reach node 0?
stranger_arrives() {
	local before

	before=$(echoes_at 0)
	lab exec 4 -- ping -n -q -c 3 -i 0.1 -W 0.5 -I $STRANGER "$(lab addr 0)" >/dev/null || true
	(($(echoes_at 0) >= before + 3))
}

up --nodes 5
sed 's|^\[node 0\]$|&\nprefix = 0.0.0.0/0|' "$BTD_LAB/street.conf" >"$work/street.conf"
down

for profile in scheduled wil6210 ethernet; do
	up --street "$work/street.conf" --profile "$profile"
	lab exec 4 -- ip address add $STRANGER/32 dev lo
	lab exec 0 -- ip route add default dev lo
	await_traffic
	eventually stranger_arrives

	step "systemd's default on one radio is enough to drop it"
	lab exec 2 -- sh -c 'echo 2 >/proc/sys/net/ipv4/conf/east/rp_filter'
	! stranger_arrives || fail "the filter let it pass"
	down
done
