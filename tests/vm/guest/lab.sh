# What the tests on btd-lab and the virtual driver share.
# shellcheck shell=bash source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

export BTD_LAB=/tmp/lab
readonly LAB_TTL=64

load_driver() {
	modprobe cfg80211
	insmod /test/btd_radio.ko dyndbg
}

unload_driver() {
	[ ! -d "$BTD_LAB" ] || btd-lab down
	rmmod btd_radio
	kernel_is_clean $((1 << 12 | 1 << 13)) # out of tree and unsigned
}

finish() {
	check "the driver unloads, and the kernel has logged no warning" unload_driver
	end
}

up() {
	[ ! -d "$BTD_LAB" ] || btd-lab down || true
	rm -rf /tmp/logs
	dmesg | grep -E -A 40 'WARNING:|BUG:' || dmesg --clear
	btd-lab up --backend kernel --nodes $((LAST + 1)) --logs /tmp/logs "$@"
}

# Fails if a packet turned back or a daemon crashed.
down() {
	btd-lab status --json | compact | grep '"violations":0[,}]' >/dev/null
	btd-lab down
}

# As check, and after a failure shows the state of the lab.
try() {
	local status
	check "$@"
	status=$?
	if [ "$status" != 0 ]; then
		btd-lab status
		tail -n 15 /tmp/logs/*.log
		unblock
	fi
}

# on NODE COMMAND...
on() {
	btd-lab exec "$1" -- "${@:2}"
}

# take_radio NODE INTERFACE: moves it from the lab to the machine's own namespace.
take_radio() {
	on "$1" iw "phy#$(on "$1" iw dev "$2" info | sed -n 's/.*wiphy //p')" set netns 1
}

# logged PATTERN: has the driver said so?
logged() {
	grep -qE "$1" < <(dmesg)
}

# The lab's view of the path, once the chain has settled.
path() {
	btd-lab wait --json | compact | sed -E 's/.*"path":\[([0-9,]*)\].*/\1/'
}

takes_every_node() {
	[ "$(path)" = "$(seq -s , 0 "$LAST")" ]
}

unblock() {
	btd-lab clear && await "$PATIENCE" takes_every_node
}

answers() {
	on 0 ping -n -q -c 1 -W 1 "$(btd-lab addr "$LAST")" >/dev/null
}

# One ping in each direction and family, and one TCP connection, until the lab ends.
start_streams() {
	local east
	east=$(btd-lab addr -4 "$LAST")

	on 0 ping -n -i 0.2 "$east" >/tmp/ping4 2>&1 &
	on "$LAST" ping -n -i 0.2 "$(btd-lab addr -6 0)" >/tmp/ping6 2>&1 &
	on "$LAST" iperf3 --server --forceflush >/tmp/iperf 2>&1 &
	await "$PATIENCE" grep -qs listening /tmp/iperf
	on 0 iperf3 --client "$east" --time 3600 --bitrate 40K --length 1000 \
		--pacing-timer 200000 >/dev/null 2>&1 &
	streams_flow $((LAST + 1))
}

tcp_bytes() {
	on "$LAST" ss -Htin sport 5201 | grep -o 'bytes_received:[0-9]*' | cut -d : -f 2 |
		sort -n | tail -n 1
}

tcp_passes() {
	[ "$(tcp_bytes)" -gt "$1" ] 2>/dev/null
}

# new_replies FILE LINES TTL
new_replies() {
	[ "$(tail -n "+$(($2 + 1))" "$1" | grep -c "ttl=$3 ")" -ge 2 ]
}

# streams_flow NODES: every stream moves on, and the replies' TTL shows a path of that many nodes.
streams_flow() {
	local ttl=$((LAB_TTL - ($1 - 2))) bytes v4 v6

	bytes=$(tcp_bytes || true) v4=$(wc -l </tmp/ping4) v6=$(wc -l </tmp/ping6)
	await "$PATIENCE" new_replies /tmp/ping4 "$v4" "$ttl"
	await "$PATIENCE" new_replies /tmp/ping6 "$v6" "$ttl"
	await "$PATIENCE" tcp_passes $((bytes + 3000))
}

# reports NODE TYPE: was that the node's finding for its link to the east?
reports() {
	on "$1" btdctl --json history | compact | sed 's/"id":/\n/g' |
		grep -F "\"link\":[$1,$(($1 + 1))]" | grep -F "\"types\":[\"$2\"]" >/dev/null
}

# repair LINKS LEADER TYPE: blocks the links under the streams, and clears them again.
repair() {
	local detour link nodes

	btd-lab block "$1"
	await "$PATIENCE" reports "$2" "$3"
	detour=$(path)
	echo "path $detour"
	[[ $detour = 0,*,$LAST ]]
	for link in ${1//,/ }; do
		[[ ,$detour, != *,${link/-/,},* ]]
	done
	IFS=, read -r -a nodes <<<"$detour"
	streams_flow ${#nodes[@]}

	unblock
	streams_flow $((LAST + 1))
}

# Each type has a link of its own, since a link that flaps is held back longer.
repair_every_type() {
	try "$1: type I is repaired under traffic" repair 1-2 1 I
	try "$1: type II is repaired under traffic" repair 2-3,2-5 2 II@2
	try "$1: type III is repaired under traffic" repair 4-5,3-6 4 III
	try "$1: type IV is repaired under traffic" repair 3-4,3-5,3-6 3 IV@3
}

# blocked_radio_delays_nothing VERB: node 3's west radio blocks, and its east radio must repair.
# The driver logs VERB when a radio is steered.
blocked_radio_delays_nothing() {
	btd-lab slow 3 west 2s
	# A slight turn gives the daemon something to tell that radio.
	sed -i 's/^\[node 3\]/&\nwest_azimuth = 186/' "$BTD_LAB/street.conf"
	on 3 btdctl reload
	await "$PATIENCE" logged "$(mac 3 "$WEST") blocks for 2000 ms"

	# Node 3 is the only way east.
	btd-lab block 3-4,2-4,1-4,2-5
	await "$PATIENCE" logged "$(mac 3 "$EAST") $1 02:b7:dd:..:00:0[56]"
	await "$PATIENCE" answers
	fails logged "$(mac 3 "$WEST") returns"

	btd-lab slow 3 west 0s
	await "$PATIENCE" logged "$(mac 3 "$WEST") returns"
	dmesg | grep -E "\] ($(mac 3 "$WEST")|$(mac 3 "$EAST"))" | grep -A 99 blocks
}

# drained_node_answers OPTION...: runs a lab of its own.
drained_node_answers() {
	local base family

	up "$@"
	on 3 btdctl drain
	for base in 0 "$LAST"; do
		for family in -4 -6; do
			await "$PATIENCE" on "$base" ping -n -q -c 1 -W 1 "$(btd-lab addr "$family" 3)"
		done
	done
	says "Answers +$((LAST + 1)) of" on 0 btdctl chain
	on 3 btdctl undrain
	await "$PATIENCE" fails says 'iif lo' on 3 ip -6 rule
	down
}
