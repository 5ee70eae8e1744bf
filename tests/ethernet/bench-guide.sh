#!/bin/bash
# Runs the commands of docs/bench.md as they stand. tests/vm/run builds and installs the package.
# shellcheck source-path=SCRIPTDIR source=sandbox.sh
. "$(dirname "$0")/sandbox.sh"

mount -t tmpfs tmpfs /usr/share/doc
install -D "$SRCDIR/etc/sysctl.conf" /usr/share/doc/btdd/examples/sysctl.conf

# shellcheck disable=SC2016 # the fences of Markdown
sed -n '/^```sh$/,/^```$/{/^```/!p}' "$SRCDIR/docs/bench.md" >"$work/guide"
timeout $((3 * PATIENCE)) bash -e "$work/guide" | tee "$work/out"

for words in "east (to1) up, to node 1" "via inet6 fe80::b7dd:2 dev to2" "bytes from fd60::3"; do
	grep -qF "$words" "$work/out" || fail "the guide never printed '$words'"
done
[[ ! $(ip netns list) && ! -e /run/bench ]] || fail "the guide leaves something behind"
! pgrep -x btdd || fail "a daemon is left"
