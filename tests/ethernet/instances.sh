#!/bin/bash
# Two streets from one base station: btdctl chooses between their daemons, over their sockets and
# over a bus with the shipped policy, and two daemons that would fight say so.
# shellcheck source-path=SCRIPTDIR source=sandbox.sh
. "$(dirname "$0")/sandbox.sh"

export BTDD_ROOT=$work DBUS_SYSTEM_BUS_ADDRESS=unix:path=$work/bus
unset BTDD_SOCKET BTDD_INSTANCE

# says STATUS TEXT COMMAND...
says() {
	local output status=0

	output=$("${@:3}" 2>&1) || status=$?
	[[ $status == "$1" && $output == *"$2"* ]] || fail "${*:3}: status $status: $output"
}

# node_file DIRECTORY NUMBER SIDE INTERFACE ROUTES-LINE...
node_file() {
	printf '%s\n' '[node]' "number = $2" 'key = none' "${system_bus-}" '[radios]' \
		'profile = ethernet' "$3 = $4" '[routes]' "${@:5}" >"$1/btdd.conf"
}

# street NAME NUMBER: this machine is its node 0. Node 1 is a machine of its own.
street() {
	local far=$work/far-$1

	mkdir -p "$work/etc/btdd/$1" "$work/run/btdd-$1" "$far/run/btdd"
	printf '%s\n' '[street]' "name = $1-street" '[node 0]' 'address = 10.0.0.1' '[node 1]' \
		"address = 10.0.$2.1" 'prefix = 192.0.2.0/24' |
		tee "$far/street.conf" >"$work/etc/btdd/$1/street.conf"
	ip netns add "$1"
	ip link add "to$2" up type veth peer name west netns "$1"
	ip -n "$1" link set west up
	ip -n "$1" link set lo up
	ip netns exec "$1" sysctl -qp "$SRCDIR/etc/sysctl.conf"
	system_bus='system_bus = no' node_file "$far" 1 west west
	BTDD_ROOT=$far ip netns exec "$1" btdd -c "$far/btdd.conf" 2>"$far/log" &
}

reaches() {
	ping -nq -c 1 -W 0.2 "$1" >/dev/null 2>&1
}

nobody() {
	setpriv --reuid 65534 --regid 65534 --clear-groups "$@"
}

cat >"$work/bus.conf" <<END
<busconfig>
  <listen>$DBUS_SYSTEM_BUS_ADDRESS</listen>
  <policy context="default">
    <allow user="*"/>
    <allow send_destination="org.freedesktop.DBus"/>
    <allow send_type="signal"/>
    <allow send_type="method_return" send_requested_reply="true"/>
    <allow send_type="error" send_requested_reply="true"/>
    <allow receive_sender="*"/>
  </policy>
  <include>$(realpath "$SRCDIR/systemd/org.btdd.Node1.conf")</include>
</busconfig>
END
dbus-daemon --config-file "$work/bus.conf" --fork 2>/dev/null
ip link set lo up
sysctl -qp "$SRCDIR/etc/sysctl.conf"
street elm 1
street 5th 2
node_file "$work/etc/btdd/elm" 0 east to1
btdd --instance elm 2>"$work/elm.log" &
eventually reaches 10.0.1.1

step "two that would fight"
node_file "$work/etc/btdd/5th" 0 east to2
says 1 "uses route protocol 160" btdd -i 5th
says 0 "elm/btdd.conf has route protocol 160 too" btdd -i 5th --check
node_file "$work/etc/btdd/5th" 1 west to1 'protocol = 161'
says 1 "uses the interface to1" btdd -i 5th
says 0 "names the interface to1 too" btdd -i 5th --check
node_file "$work/etc/btdd/5th" 0 east to2 'protocol = 161'
says 0 "routes 192.0.2.0/24 with metric 20 too" btdd -i 5th --check
says 1 "with route protocol 160, routes 192.0.2.0/24 with metric 20 too" btdd -i 5th
says 0 "give each its own 'metric'" btdctl -i 5th doctor
says 0 'btdd does not answer' btdctl instances
says 1 'btdd_up{unit="btdd@5th"} 0' btdctl -i 5th metrics
reaches 10.0.1.1 || fail "a refused daemon has disturbed the running one"

step "two that do not"
node_file "$work/etc/btdd/5th" 0 east to2 'protocol = 161' 'metric = 21'
[[ $(btdd -i 5th --check 2>&1) != *warning* ]] || fail "--check still warns"
btdd -i 5th 2>"$work/5th.log" &
fifth=$!
eventually reaches 10.0.2.1
says 0 "no clash with the 1 other" btdctl -i elm doctor
[[ $(btdctl --json instances | jq -c '[.instances[] | [.instance, .street]]') == \
	'[["5th","5th-street"],["elm","elm-street"]]' ]] || fail "$(btdctl instances)"
says 1 "--instance chooses among 5th, elm" btdctl drain
says 2 "an instance's name" btdctl -i ../elm
says 2 "an instance's name" btdd -i a.b
says 0 elm-street env BTDD_INSTANCE=elm btdctl status
says 0 5th-street env BTDD_INSTANCE=elm BTDD_SOCKET=/absent btdctl -i 5th status
says 0 5th-street env DBUS_SYSTEM_BUS_ADDRESS=unix:path=/absent btdctl -i 5th status
# shellcheck source=../../contrib/completion/btdctl
. "$SRCDIR/contrib/completion/btdctl"
COMP_WORDS=(btdctl -i '') COMP_CWORD=2
_btdd btdctl '' -i
[[ ${COMPREPLY[*]} == "5th elm" ]] || fail "completes to ${COMPREPLY[*]}"

step "over the bus alone"
rm "$work"/run/btdd-*/socket
says 0 5th-street btdctl -i 5th status
says 0 Reloaded btdctl -i elm reload
if nobody true 2>/dev/null; then
	says 0 elm-street nobody btdctl -i elm status
	says 1 "access denied" nobody btdctl -i 5th reload
fi

step "neither minds the other"
kill "$fifth"
wait "$fifth"
reaches 10.0.1.1 || fail "elm went with 5th"
! grep -E "Cannot|Another" "$work"/{elm,5th}.log || fail "the daemons got in each other's way"
