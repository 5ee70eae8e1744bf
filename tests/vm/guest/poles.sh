# A street on mac80211_hwsim, each pole set up from the package's samples as the guide says.
# One pole is the machine itself. The others are network namespaces, with copies of its units.
# shellcheck shell=bash disable=SC2153 # lib.sh has the constants

readonly HOST=3
readonly STATIONS=('' west west2 west3) # by span

# All that differs from a 60 GHz pole: hwsim lacks that band, so channels 1 to 3 are at 2.4 GHz.
readonly BAND='s/^hw_mode=ad$/hw_mode=g/; s/=58320$/=2412/; s/=60480$/=2417/; s/=62640$/=2422/'

# on NODE COMMAND...
on() {
	nsenter --net="/run/netns/$1" "${@:2}"
}

# ctl NODE ARGUMENT...
ctl() {
	if [ "$1" = "$HOST" ]; then
		btdctl "${@:2}"
	else
		btdctl --socket "/run/btdd-$1/socket" "${@:2}"
	fi
}

# unit NODE NAME
unit() {
	if [ "$1" = "$HOST" ]; then echo "$2"; else echo "pole$1-$2"; fi
}

# Every link, as WESTERN-EASTERN.
links() {
	local west east
	for ((west = 0; west < LAST; west++)); do
		for ((east = west + 1; east <= west + 3 && east <= LAST; east++)); do
			echo "$west-$east"
		done
	done
}

# station LINK: the interface of its eastern node.
station() {
	echo "${STATIONS[${1#*-} - ${1%-*}]}"
}

# hwsim passes a frame between two radios only if their groups share a bit. Each link has a bit,
# which its station and its access point hold. /medium/LINK and /medium/NODE lead to those radios.
clear_links() {
	local link
	for link; do
		echo $((1 << (3 * ${link%-*} + ${link#*-} - ${link%-*} - 1))) >"/medium/$link/group"
	done
}

block_links() {
	local link
	for link; do
		echo 0 >"/medium/$link/group"
	done
}

# add_radio NUMBER NODE NAME ROLE HANDLE
add_radio() {
	[ "$2" = "$HOST" ] || iw phy "phy$1" set netns name "$2"
	on "$2" ip link set "wlan$1" name "$3" address "$(mac "$2" "$4")"
	ln -s "/sys/kernel/debug/ieee80211/phy$1/hwsim" "/medium/$5"
}

make_radios() {
	local count=0 node link span

	modprobe mac80211_hwsim radios=$((LAST + $(links | wc -l))) support_p2p_device=0
	udevadm settle
	mkdir /medium
	for ((node = 0; node <= LAST; node++)); do
		if [ "$node" = "$HOST" ]; then ip netns attach "$node" 1; else ip netns add "$node"; fi
		on "$node" ip link set lo up
		[ "$node" != "$LAST" ] || break
		add_radio $((count++)) "$node" east "$EAST" "$node"
		echo $((7 << 3 * node)) >"/medium/$node/group"
	done
	for link in $(links); do
		span=$((${link#*-} - ${link%-*}))
		add_radio $((count++)) "${link#*-}" "$(station "$link")" $((span == 1 ? WEST : span)) "$link"
		clear_links "$link"
	done
}

# No [protocol] section: the timers are the defaults.
write_street() {
	local node
	printf '[street]\nname = hwsim\n'
	for ((node = 0; node <= LAST; node++)); do
		printf '[node %d]\nx = %d\ny = %d\n' "$node" $((77 * node)) $((node % 2 * 16))
		echo "address = 10.60.0.$((node + 1)), fd60::$((node + 1))"
	done
}

# as_node NODE SAMPLE: the edits that the samples, which are about node 4, ask for on each pole.
as_node() {
	local channel=$(($1 % 3 + 1))
	sed -e "s/street-4/street-$1/; s/^channel=2/channel=$channel/" \
		-e "s/=60480/=$((56160 + 2160 * channel))/" -e "$BAND" "$EXAMPLES/wil6210/$2"
}

# configure NODE ROOT
configure() {
	local node=$1 etc=$2/etc edits span

	mkdir -p "$etc"/{btdd,hostapd,wpa_supplicant}
	edits="s/^number = .*/number = $node/; s/^key = .*/key = street.key/"
	if [ "$node" = "$LAST" ]; then
		edits+='; /^east = /d'
	else
		as_node "$node" hostapd.conf >"$etc/hostapd/east.conf"
	fi
	[ "$node" != 0 ] || edits+='; /^west = /d'
	for ((span = 1; span <= 3 && span <= node; span++)); do
		edits+="; s/^#\(${STATIONS[span]}\) = .*/\1 = \1/"
		as_node $((node - span)) wpa_supplicant.conf \
			>"$etc/wpa_supplicant/wpa_supplicant-${STATIONS[span]}.conf"
	done
	if [ "$node" != "$HOST" ]; then
		edits+="; s/^#system_bus = .*/system_bus = no/"
		edits+="; s|^#bus_socket = .*|bus_socket = /run/btdd-$node/socket|"
	fi
	sed "$edits" "$EXAMPLES/btdd.conf" >"$etc/btdd/btdd.conf"
	write_street >"$etc/btdd/street.conf"
	install -m 640 -g btdd /root/street.key "$etc/btdd"
}

# The copies see their own pole's files and network. systemd knows no devices there.
copy_units() {
	local node=$1 file path binds=

	for path in /etc/{btdd,hostapd,wpa_supplicant} /run/{hostapd,wpa_supplicant}; do
		mkdir -p "$path" "/poles/$node$path"
		binds+=" /poles/$node$path:$path"
	done
	for file in /lib/systemd/system/{btdd,hostapd@,wpa_supplicant@}.service \
		/etc/systemd/system/btdd-rejoin@.service; do
		sed -e '/sys-subsystem-net-devices/d' -e "s/=wpa_supplicant@/=pole$node-wpa_supplicant@/" \
			-e "s/^RuntimeDirectory=btdd/&-$node/" -e "s|/run/hostapd\.|&$node.|" \
			-e "s|^\[Service\]|&\nNetworkNamespacePath=/run/netns/$node\nBindPaths=$binds|" \
			"$file" >"/etc/systemd/system/pole$node-${file##*/}"
	done
}

set_up_poles() {
	local node

	cd "$EXAMPLES" || return
	install -m 644 sysctl.conf /etc/sysctl.d/60-btdd.conf
	install -D -m 644 networkd.conf /etc/systemd/networkd.conf.d/btdd.conf
	install -m 644 radios.network /etc/systemd/network/60-radios.network
	install -m 644 wil6210/btdd-rejoin@.service /etc/systemd/system
	(umask 077 && btdctl keygen >/root/street.key)
	make_radios
	for ((node = 0; node <= LAST; node++)); do
		on "$node" /lib/systemd/systemd-sysctl --prefix /net
		if [ "$node" = "$HOST" ]; then
			configure "$node" ""
		else
			configure "$node" "/poles/$node"
			copy_units "$node"
		fi
	done
}

start_poles() {
	local node link units=() rejoin=()

	for ((node = 0; node <= LAST; node++)); do
		units+=("$(unit "$node" btdd)")
		[ "$node" = "$LAST" ] || units+=("$(unit "$node" hostapd@east)")
	done
	for link in $(links); do
		units+=("$(unit "${link#*-}" "wpa_supplicant@$(station "$link")")")
		rejoin+=("$(unit "${link#*-}" "btdd-rejoin@$(station "$link")")")
	done
	systemctl -q enable "${rejoin[@]}"
	systemctl start systemd-networkd "${units[@]}"
}
