#!/bin/bash
# Bad input is refused with its cause; given files and an installed layout work.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

refused 2 "a command is missing"
refused 2 "unknown command 'fly'" fly
refused 2 "at most 200 nodes" run --nodes 201
refused 2 "no link 4-9" run --block 4-9
refused 2 "--stopped" up --stopped 13
refused 2 "--backend" up --backend paper
refused 2 "makes no ethernet radios" up --profile ethernet --backend kernel
refused 2 "makes no scheduled radios" up --backend wire
refused 2 "at the machine's speed" up --profile ethernet --capacity 10
refused 2 "no signal to report" up --profile ethernet --signal-noise 2
refused 2 "--mtu" up --mtu 1000
refused 1 "no MTU of 9000" up --mtu 9000
refused 1 "missing.conf" up --street "$work/missing.conf"
refused 1 "no lab is running" block 4-5

step "a street too long for the machine cannot stall it"
(
	taskset -cp "$(grep -oP '^Cpus_allowed_list:\s*\K\d+' /proc/self/status)" $BASHPID
	refused 0 "no real-time priority" up --profile ethernet --keepalive 500us --stopped all
)
check '.realtime == false' lab status --json
lab down

step "a directory with other files is left alone"
mkdir -m 700 "$work/mine"
echo precious >"$work/mine/street.conf"
BTD_LAB=$work/mine refused 1 "not a lab's" up
BTD_LAB=$work/mine lab down
[[ $(<"$work/mine/street.conf") == precious ]] || fail "a file was lost"

step "programs are found in ../sbin"
mkdir "$work/bin" "$work/sbin"
cp "$BUILDDIR"/{btd-lab,btdctl} "$work/bin"
cp "$BUILDDIR/btdd" "$work/sbin"
programs=$work/bin
up --nodes 4
pid=$(lab status --json | jq '.daemons[0].pid')
[[ $(readlink "/proc/$pid/exe") == "$work/sbin/btdd" ]] || fail "another btdd runs"
check '.node == 2 and .keys == 1' lab exec 2 -- btdctl --json status

refused 2 "no node 7" block 1-2,4-7
check '.obstructed == []' lab status --json
refused 2 "exclude each other" block 1-2 --one-way --loss 0.5
refused 2 "no option --hard" block 1-2 --hard
refused 2 "no node '4'" addr 4
refused 2 "list of nodes" stop 3-1
refused 2 "no radio 'up'" hang 1 up
refused 127 "no-such-program" exec 1 -- no-such-program
refused 3 "" exec 1 -- sh -c 'echo >&2; exit 3'

step "the same street from files, with other addresses and interface names"
mkdir "$work/etc"
cp "$BTD_LAB"/*.conf "$work/etc"
down
sed -i 's/10\.60\./192.168./' "$work/etc/street.conf"
sed -i 's/= east$/= wlan7/' "$work"/etc/node-*.conf
sed -i -e 's/^hop = .*/hop = 150us/' -e 's/^mtu = .*/mtu = 7912/' "$work/etc/street.conf"
up --node-config "$work/etc/node-%d.conf"
grep -x 'hop = 150us' "$BTD_LAB/street.conf" || fail "the file's hop was not kept"
eventually passes 7912
check '.nodes == 4 and .daemons[3].ipv4 == "192.168.3.1" and .daemons[1].radios[1] == "wlan7"' \
	lab status --json
await_traffic
down
