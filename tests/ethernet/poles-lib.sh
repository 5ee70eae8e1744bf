# shellcheck shell=bash
# A street whose poles go by their names, so that it can grow and shrink. Pole N is called "pN", and
# N says where it stands, whatever its node number. Each has a street file of its own.
# shellcheck source-path=SCRIPTDIR source=lib.sh
. "$(dirname "$0")/lib.sh"

reach=6 # a removal brings new neighbours
declare -A stream_pid

# build_named COUNT NAMER: as build.
build_named() {
	local a

	build "$@"
	for ((a = 0; a <= last; a++)); do
		sed -i "s/^number = .*/name = p$a\nstreet = $a.street/" "$work/$a.conf"
	done
}

# list POLE...: makes the street file that hand_out copies.
list() {
	local node=0 pole

	street=("$@")
	{
		printf '[street]\nname = test\n'
		for pole; do
			printf '[node %d]\nname = p%d\naddress = 10.0.%d.1, fd00::%d:1\n' \
				$((node++)) "$pole" "$pole" "$pole"
		done
	} >"$work/street.conf"
}

copy_to() {
	local pole

	for pole; do
		cp "$work/street.conf" "$work/$pole.street"
	done
}

# hand_out POLE...: in a shuffled order.
hand_out() {
	local pole

	for pole in $(shuf -e "$@"); do
		copy_to "$pole"
		ctl "$pole" reload >/dev/null || fail "pole $pole refused the file"
	done
}

# shows POLE COMMAND FILTER
shows() {
	ctl "$1" "$2" --json 2>/dev/null | jq -e "$3" >/dev/null
}

# runs POLE...: do these run the listed street?
runs() {
	local names pole

	names=$(printf '"p%d",' "${street[@]}")
	for pole; do
		shows "$pole" status ".rollout == null and .ready and .nodes == ${#street[@]} and
			[${names%,}] as \$names | all(.neighbourhood[]; .name == \$names[.node])" ||
			return 1
	done
}

# path_is POLE...: do the routes between its ends pass exactly these poles?
path_is() {
	local poles=("$@") i

	for ((i = 1; i < $#; i++)); do
		sends "${poles[i - 1]}" "${poles[-1]}" "${poles[i]}" &&
			sends "${poles[i]}" "${poles[0]}" "${poles[i - 1]}" || return 1
	done
}

# sends A TARGET B: does pole A send what is for that pole to the MAC address of pole B?
sends() {
	local via mac

	via=$(ip -n "pole$1" -j route get "10.0.$2.1" 2>/dev/null | jq -r '.[0].via.host') || return 1
	mac=$(ip -n "pole$3" -j link show "${port[$3,$1]}" | jq -r '.[0].address')
	[[ $(ip -n "pole$1" neighbour show "$via" dev "${port[$1,$3]}" 2>&1) == *"$mac"* ]]
}

# send POLE TARGET...: numbered packets go to each target and back, over IPv4 and IPv6.
send() {
	local target to

	for target in "${@:2}"; do
		for to in "10.0.$target.1" "fd00::$target:1"; do
			ip netns exec "pole$1" ping -n -i 0.011 "$to" \
				>"$work/$1-$to.pings" 2>&1 &
			stream_pid[$1-$to]=$!
		done
	done
}

# replies STREAM: the numbers that have come back, a line each.
replies() {
	sed -n 's/^.* bytes from .* icmp_seq=\([0-9]*\) .*/\1/p' "$work/$1.pings" | sort -nu
}

# Ends the streams, and sets "sent" and "lost". Only the very last packet may be under way.
count_losses() {
	local stream count back

	sent=0 lost=0
	kill -INT "${stream_pid[@]}"
	wait "${stream_pid[@]}" || true
	for stream in "${!stream_pid[@]}"; do
		count=$(sed -n 's/ packets transmitted.*//p' "$work/$stream.pings")
		((${count:-0} > 1)) || fail "stream $stream sent nothing: $(tail -n 3 "$work/$stream.pings")"
		back=$(replies "$stream" | grep -cvx "$count") || true
		((back == count - 1)) || echo "stream $stream lost $((count - 1 - back))" >&2
		sent=$((sent + count - 1)) lost=$((lost + count - 1 - back))
	done
	stream_pid=()
}
