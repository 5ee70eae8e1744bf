#!/bin/bash
# --html and --pcap as files: errors come before the run, and nothing of the user's is lost.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"
cd "$work"

# refuses STATUS TEXT PROGRAM ARGUMENT...
refuses() {
	local status=0

	"$BUILDDIR/$3" "${@:4}" >out 2>err || status=$?
	[[ $status == "$1" && ! -s out && $(<err) == *"$2"* ]] ||
		die "${*:3}: status $status, $(cat out err)"
}

echo old >kept
cp "$SRCDIR/scenarios/truck.scenario" truck
for option in --html --pcap; do
	refuses 1 "$option: cannot write absent/file: No such" btd-sim "$option" absent/file
	refuses 1 "$option: cannot write absent/file: No such" btd-lab run "$option" absent/file
	refuses 1 "Is a directory" btd-sim "$option" .
	refuses 1 "is the scenario" btd-sim truck "$option" ./truck
	refuses 2 "--campaign" btd-sim --campaign 1 "$option" new
	refuses 2 "btd-lab run" btd-lab up "$option" new
	if [[ -c /dev/full ]]; then
		! sim "$option" /dev/full >out 2>err || die "$option: a full disk went unnoticed"
		grep -q "No space" err || die "$option on a full disk: $(<err)"
	fi
done
refuses 1 "both name" btd-sim --html new --pcap ./new
refuses 1 "--pcap" btd-sim --html kept --pcap absent/file
printf '[node 0]\nx = 0\ny = 0\n[node 1]\nx = 9000\ny = 0\n' >far
refuses 1 "before the scenario" btd-sim far --html kept
[[ $(<kept) == old && ! -e new ]] || die "a refused run left its mark"
cmp truck "$SRCDIR/scenarios/truck.scenario"

# Watching changes nothing, the same run gives the same files, and longer ones are replaced whole.
sim truck --json >plain
sim truck --json --html a.html --pcap a.pcap | cmp - plain
cat a.html a.pcap | tee b.html >b.pcap
sim truck --html b.html --pcap b.pcap >/dev/null
cmp a.html b.html
cmp a.pcap b.pcap
