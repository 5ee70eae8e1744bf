#!/bin/bash
# "make install", from a tarball or a clone, gives programs that run the demo without the sources,
# and the whole manual. "make uninstall" takes it all away again.
set -euo pipefail

if [ $# != 2 ] || [[ ! $1 =~ ^(tarball|clone)$ ]]; then
	echo "Usage: $0 tarball FILE | clone URL" >&2
	exit 2
fi

work=$(mktemp -d "${TMPDIR:-/tmp}/btd-install-XXXXXX")
trap 'rm -rf "$work"' EXIT
prefix=$work/prefix

if [ "$1" = tarball ]; then
	mkdir "$work/source"
	tar -xf "$2" -C "$work/source" --strip-components=1
else
	git clone --quiet "$2" "$work/source"
	autoreconf --install "$work/source"
fi

cd "$work/source"
# Without optimisation it builds in half the time.
./configure --quiet --prefix="$prefix" CFLAGS=-O0
make --silent install
make --silent uninstall
if find "$prefix" ! -type d | grep .; then
	echo "make uninstall left those files" >&2
	exit 1
fi
make --silent install

manual=$prefix/share/doc/btdd
cmp README.md "$manual/README.md"
diff --recursive --exclude=local.mk docs "$manual/docs"
SRCDIR=$PWD tests/docs.sh "$manual"
test -s "$prefix/share/man/man7/btdd-protocol.7"
cd /
rm -rf "$work/source"

export PATH=$prefix/bin:/usr/bin:/bin
for program in "$prefix"/{bin,sbin}/*; do
	"$program" --version
done
"$prefix/sbin/btdd" --check -c "$manual/examples/btdd.conf"

# The truck forces a detour, and the original path is back at the end.
demo=$prefix/share/btdd/scenarios/truck.scenario
# shellcheck disable=SC2016 # for jq
repaired='.connected and .violations == 0 and .path == [range(.nodes)] and
	(.nodes as $nodes | any(.episodes[]; (.path | length) | . > 0 and . < $nodes))'
btd-sim "$demo" --json | jq -e "$repaired"
# The longer waits are for a busy machine.
btd-lab run "$demo" --interval 2ms --json | tee /dev/stderr | jq -e "$repaired"
