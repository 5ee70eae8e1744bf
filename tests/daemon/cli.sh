#!/bin/sh
# btdd's command line, with the sample files.
set -eu

btdd=$BUILDDIR/btdd
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
cd "$dir"

# expect STATUS TEXT ARGUMENT...
expect() {
	wanted=$1 text=$2 status=0
	shift 2
	"$btdd" "$@" >out 2>&1 || status=$?
	if [ "$status" != "$wanted" ] || ! grep -qF -- "$text" out; then
		echo "btdd $*: expected status $wanted and '$text', got $status:"
		cat out
		exit 1
	fi
}

# variant SED-SCRIPT: writes btdd.conf as the sample with one change.
variant() {
	sed "$1" "$SRCDIR/etc/btdd.conf" >btdd.conf
}

expect 0 Usage: --help
expect 0 'btdd ' --version
expect 2 'btdd --help' --frobnicate
expect 2 '-c needs a value' -c
expect 2 'unknown option -x' --check -x
expect 2 "unexpected argument 'x'" x
expect 1 'absent.conf: No such file' -c absent.conf
expect 0 "Node 1 of 5 in street 'example'" --check -c "$SRCDIR/etc/btdd.conf"

# The defaults that the street's sample shows are the real ones.
plain=$(cat out)
variant ''
sed 's/^#\([a-z]\)/\1/' "$SRCDIR/etc/street.conf" >street.conf
expect 0 "$plain" --check -c btdd.conf

variant 's/^number.*/number = 5/'
expect 1 'btdd.conf:6: node 5 is missing from street.conf' --check -c btdd.conf
variant '/^east/d'
expect 1 "[radios] has no 'east'" --check -c btdd.conf
variant '/^east/d; s/^number.*/number = 4/'
expect 0 'Node 4' --check -c btdd.conf

variant 's/^key.*/key = secret/'
head -c 32 /dev/urandom | base64 >secret
chmod 644 secret
expect 1 'others can read' -c btdd.conf
chmod 640 secret
expect 0 'one key' --check -c btdd.conf

# A packet with a hop limit of 64 crosses 63 nodes.
{
	printf '[street]\nname = long\n'
	seq -f '[node %g]' 0 62
} >street.conf
expect 0 'of 63 in' --check -c btdd.conf
! grep warning out || exit 1
echo '[node 63]' >>street.conf
expect 0 "warning: each of the 64 nodes takes one from a packet's hop limit" --check -c btdd.conf

# Each MESSAGE_ID has its entry in the catalog, and the other way round.
sed -n 's/^#define ID_.* "\(.*\)"/\1/p' "$SRCDIR/src/lib/message-ids.h" | sort >used
sed -n 's/^-- //p' "$SRCDIR/systemd/btdd.catalog" | sort | diff used -
