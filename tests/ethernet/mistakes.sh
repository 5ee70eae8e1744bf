#!/bin/bash
# Each mistake that an installer can make is named in the log, in the status and by doctor.
# shellcheck source-path=SCRIPTDIR source=lib.sh
# shellcheck disable=SC2317 # eventually calls the functions
. "$(dirname "$0")/lib.sh"

diagnosed() {
	[[ $(on "$1" btdctl --socket "$work/$1.socket" doctor) == *"$2"* ]]
}

says() {
	logged "$1" "$2" && [[ $(ctl "$1" status) == *"$2"* ]] && diagnosed "$1" "$2"
}

# restart POLE SED-SCRIPT: with its node file changed so, or without a script as it should be.
restart() {
	stop "$1"
	write_node "$1"
	sed -i "${2-}" "$work/$1.conf"
	start "$1"
}

build 9 port_per_neighbour
start_all
returns
for ((pole = 0; pole <= last; pole++)); do
	[[ $(ctl "$pole" status --json | jq -c '[.radios[].state] | unique') == '["up"]' ]] ||
		fail "pole $pole complains of good cabling"
done

step "an interface is missing"
restart 1 's/^east = /&eth9, /'
eventually says 1 "there is no such interface"
logged 1 "Radio eth9: missing"
returns
add_port 1 eth9
eventually logged 1 "Radio eth9: ok"

step "IPv6 is off on a port"
on 2 sysctl -qw "net.ipv6.conf.${port[2,3]}.disable_ipv6=1"
eventually logged 2 "Cannot use ${port[2,3]}: IPv6 is disabled on it"
ctl 2 status | grep -F "(${port[2,3]}) fault: has IPv6 disabled"
eventually flows
eventually diagnosed 3 "node 2 was found on ${port[3,2]}, and no longer answers"
on 2 sysctl -qw "net.ipv6.conf.${port[2,3]}.disable_ipv6=0"
returns

step "two cables of pole 4 are on the wrong sides"
change delete links 3-4 4-5
swap=${port[4,3]}
port[4,3]=${port[4,5]}
port[4,5]=$swap
change add links 3-4 4-5
eventually says 4 "is cabled to the wrong side: it is listed under 'west' and leads to node 5"
eventually says 3 "leads to node 4, where it is cabled to the wrong side"
eventually flows 3 4 5
restart 4
returns
eventually logged 3 "no longer hears anything amiss"

step "pole 6 has the number of pole 5"
restart 6 's/^number = 6/number = 5/'
eventually says 5 "two poles have one number, and this is one of them"
eventually says 6 "two poles have one number, and this is one of them"
eventually says 4 "hears a second node 5: two poles have one number"
eventually flows 5 6

step "and then that of pole 1, which none of its neighbours can hear"
restart 6 's/^number = 6/number = 1/'
eventually says 7 "leads to node 1, more than 3 poles from node 7"
eventually flows 6

step "and then another key"
(umask 077 && btdctl keygen >"$work/other.key")
restart 6 's/street.key/other.key/'
eventually says 7 "hears only a pole with another key"
eventually flows 6
restart 6
returns
tear_down
