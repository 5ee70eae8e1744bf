# shellcheck shell=bash
# Runs the script that sources this as root of a machine of its own, with btdd installed. Its
# namespaces, its processes and its files in /run all end with it. Without BUILDDIR, the script
# takes the btdd that is installed already.

set -euo pipefail

readonly SKIP=77 PATIENCE=${PATIENCE:-60} work=/run/test
SRCDIR=${SRCDIR:-$(dirname "$0")/../..}

if [[ ! ${BTD_SANDBOX-} ]]; then
	sandbox=(unshare --net --mount --pid --fork --kill-child --mount-proc)
	((EUID == 0)) || sandbox+=(--map-root-user)
	if ! "${sandbox[@]}" true 2>/dev/null; then
		echo "skipped: this user may not make namespaces"
		exit "$SKIP"
	fi
	BTD_SANDBOX=1 exec "${sandbox[@]}" "$BASH" "$0" "$@"
fi

mount -t tmpfs tmpfs /run
mkdir "$work"
PATH=$PATH:/usr/sbin:/sbin
if [[ ${BUILDDIR-} ]]; then
	MAKEFLAGS='' make -s -C "$BUILDDIR" -o btdd -o btdctl bin_PROGRAMS=btdctl \
		bindir="$work/bin" sbindir="$work/bin" DESTDIR= install-binPROGRAMS install-sbinPROGRAMS >/dev/null
	PATH=$work/bin:$PATH
fi

fail() {
	echo "FAILED: $*" >&2
	exit 1
}

step() {
	echo "[${SECONDS}s] $*"
}

# No test asserts a speed: each waits for what it expects.
eventually() {
	local deadline=$((SECONDS + PATIENCE))

	until "$@"; do
		((SECONDS < deadline)) || fail "never true: $*"
		sleep 0.1
	done
}
