#!/bin/bash
# What an operator does to a live street does it no harm: a start that fails, a second daemon, a
# reload, and bringing in a key.
# shellcheck source-path=SCRIPTDIR source=lib.sh
# shellcheck disable=SC2317 # eventually calls the functions
. "$(dirname "$0")/lib.sh"

# says STATUS TEXT COMMAND...
says() {
	local output status=0

	output=$("${@:3}" 2>&1) || status=$?
	[[ $status == "$1" && $output == *"$2"* ]] || fail "${*:3}: status $status: $output"
}

# All that btdd could change on pole 0.
kernel() {
	on 0 sh -c 'ip -o link | cut -d " " -f 2,5; ip -o address; ip nexthop; ip -4 route show table all; ip rule
		ip -6 route show table all; ip -6 rule; ip neighbour show nud permanent; tc qdisc' |
		sed 's/ tentative//; s/ linkdown//' | grep -v '^local fe80::\|^anycast' | sort
}

# refused TEXT COMMAND...: on pole 0, it fails with that text and changes nothing.
refused() {
	local before

	before=$(kernel)
	says 1 "$1" on 0 timeout 10 "${@:2}"
	diff <(echo "$before") <(kernel) || fail "${*:2} has changed the kernel"
}

# second INTERFACE ROUTES-LINE...: the files of another daemon for pole 0.
second() {
	printf '%s\n' '[node]' 'number = 0' 'key = none' 'system_bus = no' 'street = second.street' \
		'bus_socket = second.socket' '[radios]' 'profile = ethernet' "east = $1" '[routes]' \
		"${@:2}" >"$work/second.conf"
	printf '%s\n' '[street]' 'name = second' 'port = 4000' '[node 0]' '[node 1]' \
		'address = 10.0.3.1' >"$work/second.street"
}

# second_runs: it starts, and is stopped again.
second_runs() {
	rm -f "$work/second.log"
	ip netns exec pole0 btdd -c "$work/second.conf" 2>"$work/second.log" &
	pid[second]=$!
	eventually logged second "Node 0 of 2"
	stop second
}

# listen PRIORITY FREEBIND: holds a socket on pole 0's address. 7 and 1 are all that version 0.1 shows.
listen() {
	# shellcheck disable=SC2016 # Perl's
	ip netns exec pole0 perl -MSocket=:all -e '
		my ($error, $at) = getaddrinfo("fe80::b7dd:0%east", 123, { socktype => SOCK_DGRAM });
		socket(my $s, AF_INET6, SOCK_DGRAM, 0) or die $!;
		setsockopt($s, SOL_SOCKET, 12, 0 + $ARGV[0]) &&
			setsockopt($s, IPPROTO_IPV6, 78, 0 + $ARGV[1]) && bind($s, $at->{addr}) or die $!;
		$SIG{TERM} = sub { exit };
		sleep' "$@" &
	pid[listener]=$!
	eventually listening
}

listening() {
	[[ $(on 0 ss -Huan 'sport = 123') ]]
}

routed() {
	[[ $(ip -n pole0 route show metric 20 root 172.16.0.0/16 | wc -l) == "$1" ]]
}

# with_keys LINE...: each pole in turn reloads with that key file, or without lines with none.
with_keys() {
	local pole

	printf '%s\n' "$@" >"$work/street.key"
	for ((pole = 0; pole <= last; pole++)); do
		write_node "$pole"
		(($#)) || sed -i 's/street.key/none/' "$work/$pole.conf"
		[[ ${pid[$pole]-} ]] || continue
		ctl "$pole" reload >/dev/null
		ctl "$pole" --json chain | jq -e 'all(.members[]; .answered)' >/dev/null ||
			fail "with '$*' on poles 0 to $pole, some do not answer"
	done
}

# An idle link may open its session only after the last step, as it would after a restart.
refusals() {
	local pole

	for ((pole = 0; pole <= last; pole++)); do
		ctl "$pole" --json status | jq -c '.counters.rejected | del(.replay)'
	done
}

build 4 port_per_side
key=$(<"$work/street.key")
with_keys
on 0 ip link add spare up type veth peer name spare-end

step "starts that fail"
sed -i '2a mtu = 1400' "$work/street.conf"
sed 's/^profile.*/profile = wil6210\nnetlink_port = 4242/' "$work/0.conf" >"$work/bad.conf"
refused "Cannot use the radios" btdd -c "$work/bad.conf"
refused "without CAP_NET_ADMIN" setpriv --bounding-set=-all btdd -c "$work/0.conf"
sed -i '/^mtu/d' "$work/street.conf"
start_all
returns

step "a second daemon"
second spare
refused "uses route protocol 160" btdd -c "$work/second.conf"
second spare 'protocol = 161'
refused "routes 10.0.3.1/32 with metric 20 too" btdd -c "$work/second.conf"
second spare 'protocol = 161' 'metric = 21'
second_runs

step "the first is too old to claim anything"
stop 0
listen 7 1
second spare
refused "Another btdd, on east, uses route protocol 160" btdd -c "$work/second.conf"
second east 'protocol = 161' 'metric = 21'
refused "uses the interface east" btdd -c "$work/second.conf"
second spare 'protocol = 161'
refused "with metric 20 too" btdd -c "$work/second.conf"
second spare 'protocol = 161' 'metric = 21'
second_runs
stop listener

step "a time server or BIRD on the same address is no btdd, and nor are the routes of one that has ended"
listen 6 1
start 0
eventually ctl 0 wait
stop listener 0
listen 7 0
start 0
eventually ctl 0 wait
stop listener
returns

step "a reload answers once the routes are in"
cp "$work/street.conf" "$work/plain"
for ((i = 0; i < 4000; i++)); do
	echo "prefix = 172.16.$((i / 250)).$((i % 250))/32"
done >>"$work/street.conf"
kill -HUP "${pid[0]}"
ctl 0 reload
routed 4000 || fail "routes are missing"
cp "$work/plain" "$work/street.conf"
ctl 0 reload
routed 0 || fail "routes are left"

step "and tells if one cannot be put in"
on 0 ip route add 172.16.0.0/24 dev spare metric 20
echo 'prefix = 172.16.0.0/24' >>"$work/street.conf"
says 1 "cannot set the route to 172.16.0.0/24: another program" ctl 0 reload
says 1 "the new settings hold" ctl 0 reload
on 0 ip route delete 172.16.0.0/24 dev spare metric 20
eventually routed 1
cp "$work/plain" "$work/street.conf"
says 0 Reloaded ctl 0 reload

step "controls in a name reach no output"
stop 0
odd=$'\xc2\x9b\xe2\x80\xae\xd8\x9c\xe2\x80\xa8\x9b'
sed -i "s/^name = test/name = é${odd}z/; s/^.node 0.$/&\nname = p$odd/" "$work/street.conf"
start 0
eventually logged 0 "street 'é?????z'"
says 0 "street 'é?????z'" btdd --check -c "$work/0.conf"
says 0 'street="é?????z"' ctl 0 metrics
{
	for command in status links history doctor instances "$odd" "--$odd"; do
		LC_ALL=C.UTF-8 on 0 btdctl --socket "$work/0.socket" "$command" || true
		LC_ALL=C.UTF-8 on 0 btdctl --socket "$work/0.socket" --json "$command" || true
	done
	ctl 0 metrics
	btdd --check -c "$odd" || btdd "$odd" || btdd "--$odd" || cat "$work/0.log"
} >"$work/shown" 2>&1
! LC_ALL=C grep -a $'\x9b\\|\xe2\x80[\xae\xa8]\\|\xd8\x9c' "$work/shown" || fail "a control is raw"
stop 0
cp "$work/plain" "$work/street.conf"
start 0
returns

step "from no key to a key, and back"
before=$(refusals)
with_keys none "$key"
says 0 "which does not sign yet" btdd --check -c "$work/0.conf"
with_keys "$key" none
says 0 'btdd_keys{node="0",street="test"} 0' ctl 0 metrics
with_keys "$key"
says 0 'btdd_keys{node="0",street="test"} 1' ctl 0 metrics
with_keys "$key" none
with_keys none "$key"
with_keys
diff <(echo "$before") <(refusals) || fail "messages were refused"
returns
tear_down
