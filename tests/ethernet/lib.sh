# shellcheck shell=bash
# A street of poles made with ip and nft alone, which runs the shipped sysctls and default timers.
#
# Each pole is a namespace. Its ports are veths with random MAC addresses, whose other ends are on
# one bridge. That bridge stands for the radios: it passes frames only between the pairs of ports
# in the set "links", and never across a link in "blocked".
# shellcheck source-path=SCRIPTDIR source=sandbox.sh
. "$(dirname "$0")/sandbox.sh"

reach=3 # how many poles away the radios lead
declare -A pid
declare -A port # port[A,B]: the interface of pole A that leads to pole B

# shellcheck disable=SC2317 # a trap
show_logs() {
	(($? == 0)) || tail -n 30 "$work"/*.log
}
trap show_logs EXIT

on() {
	ip netns exec "pole$1" "${@:2}"
}

ctl() {
	btdctl --socket "$work/$1.socket" "${@:2}"
}

logged() {
	grep -qsF -- "$2" "$work/$1.log"
}

# pairs A B: both directions between the two ports of that link, as elements of a set.
pairs() {
	local a=p$1${port[$1,$2]} b=p$2${port[$2,$1]}

	echo "{ $a . $b, $b . $a }"
}

# change add|delete SET A-B...
change() {
	local link

	for link in "${@:3}"; do
		echo "$1 element bridge air $2 $(pairs "${link%-*}" "${link#*-}")"
	done | nft -f -
}

block() {
	change add blocked "$@"
}

clear_air() {
	nft flush set bridge air blocked
}

# add_port POLE NAME
add_port() {
	ip link add "p$1$2" type veth peer name "$2" netns "pole$1"
	ip link set "p$1$2" master air up
	ip -n "pole$1" link set "$2" up
}

# A machine as systemd leaves it, and then with our settings.
add_pole() {
	ip netns add "pole$1"
	on "$1" sysctl -qw net.ipv4.conf.default.rp_filter=2
	on "$1" sysctl -qp "$SRCDIR/etc/sysctl.conf"
	ip -n "pole$1" link set lo up
}

# ports_of POLE west|east: the ports that lead to that side, a line each.
ports_of() {
	local span peer

	for ((span = 1; span <= reach; span++)); do
		if [[ $2 == west ]]; then peer=$(($1 - span)); else peer=$(($1 + span)); fi
		[[ ! ${port[$1,$peer]-} ]] || echo "${port[$1,$peer]}"
	done | sort -u
}

write_node() {
	local side list

	{
		printf '%s\n' '[node]' "number = $1" 'key = street.key' 'system_bus = no' \
			"bus_socket = $1.socket" '[radios]' 'profile = ethernet'
		for side in west east; do
			list=$(ports_of "$1" "$side")
			[[ ! $list ]] || echo "$side = ${list//$'\n'/, }"
		done
	} >"$work/$1.conf"
}

# The names say nothing of whom a port leads to.
port_per_neighbour() {
	echo "eth$((($2 + 6 - $1 - ($2 > $1) + $1 * 5) % 6))"
}

port_per_side() {
	if (($2 < $1)); then echo west; else echo east; fi
}

# build COUNT NAMER: NAMER A B prints the name of the port of pole A that leads to pole B.
build() {
	local a b name links=()

	step "$1 poles: ${2//_/ }"
	last=$(($1 - 1))
	ip link add air up type bridge mcast_snooping 0
	nft -f - <<-'END'
		table bridge air {
			set links { type ifname . ifname; }
			set blocked { type ifname . ifname; }
			chain cross {
				type filter hook forward priority 0; policy drop;
				iifname . oifname @blocked drop
				iifname . oifname @links accept
			}
		}
	END
	(umask 077 && head -c 32 /dev/urandom | base64 >"$work/street.key")
	printf '[street]\nname = test\n' >"$work/street.conf"
	for ((a = 0; a <= last; a++)); do
		for ((b = a < reach ? 0 : a - reach; b <= a + reach && b <= last; b++)); do
			((b == a)) || port[$a,$b]=$("$2" "$a" "$b")
			((b <= a)) || links+=("$a-$b")
		done
		add_pole "$a"
		for name in $({ ports_of "$a" west && ports_of "$a" east; } | sort -u); do
			add_port "$a" "$name"
		done
		write_node "$a"
		printf '[node %d]\naddress = 10.0.%d.1, fd00::%d:1\n' "$a" "$a" "$a" >>"$work/street.conf"
	done
	change add links "${links[@]}"
}

# With the unit's capabilities, and two in place of its limits.
start() {
	local pole

	for pole; do
		ip netns exec "pole$pole" setpriv \
			--bounding-set="-all,${capabilities:-+net_admin,+bpf},+net_raw,+sys_nice,+ipc_lock" \
			btdd -c "$work/$pole.conf" 2>>"$work/$pole.log" &
		pid[$pole]=$!
	done
}

start_all() {
	# shellcheck disable=SC2046 # numbers
	start $(seq 0 "$last")
}

# A daemon that has crashed, or that a sanitizer faults, fails this.
stop() {
	local pole

	for pole; do
		kill "${pid[$pole]}"
		wait "${pid[$pole]}" || fail "btdd on pole $pole ended with status $?"
		unset "pid[$pole]"
	done
}

# Takes the pole away whole. The radios at the other ends keep their carrier.
power_off() {
	local name

	for name in $({ ports_of "$1" west && ports_of "$1" east; } | sort -u); do
		ip link delete "p$1$name"
	done
	if [[ ${pid[$1]-} ]]; then
		kill -KILL "${pid[$1]}"
		wait "${pid[$1]}" 2>/dev/null || true
		unset "pid[$1]"
	fi
	ip netns delete "pole$1"
}

# Brings a new machine in its place, with new MAC addresses.
power_on() {
	local name

	add_pole "$1"
	for name in $({ ports_of "$1" west && ports_of "$1" east; } | sort -u); do
		add_port "$1" "$name"
	done
	start "$1"
}

tear_down() {
	local pole

	stop "${!pid[@]}"
	for ((pole = 0; pole <= last; pole++)); do
		power_off "$pole"
	done
	ip link delete air
	nft delete table bridge air
	rm "$work"/*.log
	port=()
}

# answers A B: do three full-sized pings in a row come back, over IPv4 and over IPv6?
answers() {
	local to

	for to in "10.0.$2.1" "fd00::$2:1"; do
		[[ $(on "$1" ping -nq -c 3 -i 0.01 -W 0.3 -s 1400 "$to" 2>&1) == *" 3 received"* ]] ||
			return 1
	done
}

# flows [POLE...]: the western base station reaches every pole but these, which may be cut off.
flows() {
	local pole

	for ((pole = last; pole > 0; pole--)); do
		[[ " $* " == *" $pole "* ]] || answers 0 "$pole" || return 1
	done
}

# leads A BASE B: does pole A send what is for that base station to pole B, on the right port?
leads() {
	[[ $(ip -n "pole$1" route get "10.0.$2.1" 2>&1) == *"fe80::b7dd:$3 dev ${port[$1,$3]} "* ]]
}

original_path() {
	local pole

	for ((pole = 0; pole < last; pole++)); do
		leads "$pole" "$last" $((pole + 1)) && leads $((pole + 1)) 0 "$pole" || return 1
	done
}

returns() {
	eventually original_path
	eventually flows
}
