# What the tests inside the machine share.
# Starting jq takes seconds of emulation, so loops use grep.
# shellcheck shell=bash source-path=SCRIPTDIR/.. disable=SC2034 # the tests read the constants

verdicts=/dev/ttyS1
# shellcheck source=verdict.sh
. /test/verdict.sh

export NO_COLOR=1 SYSTEMD_COLORS=0 SYSTEMD_PAGER=
readonly LAST=6 PATIENCE=20
readonly WEST=0 EAST=1
readonly EXAMPLES=/usr/share/doc/btdd/examples

compact() {
	tr -d ' \n'
}

# mac NODE RADIO: the default address.
mac() {
	printf '02:b7:dd:%02x:00:%02x' "$2" "$1"
}

# says PATTERN COMMAND...
says() {
	grep -qE -- "$1" < <("${@:2}" 2>&1)
}

# figure TEXT: a measurement, which is shown among the verdicts.
figure() {
	verdict "NOTE $*"
}

# kernel_is_clean TAINT
kernel_is_clean() {
	fails grep -A 40 -E 'WARNING:|BUG:|Oops|Call Trace' < <(dmesg)
	same "$(</proc/sys/kernel/tainted)" "$1"
}

end() {
	echo END >>"$verdicts"
	sleep 1 # for the serial ports
}
