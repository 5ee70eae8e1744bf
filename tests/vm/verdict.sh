# Verdicts, on the host and in the guest. Each is one line appended to the file $verdicts.
# shellcheck shell=bash

# check NAME COMMAND...: runs the command in a subshell that stops at its first failure.
# Never call it as a condition: the shell would then ignore those failures.
check() {
	local name=$1 status
	shift
	echo "=== $name"
	(
		set -e -o pipefail
		trap 'echo "failed: $BASH_COMMAND (${BASH_SOURCE[0]##*/}:$LINENO)"' ERR
		set -E
		"$@"
	)
	status=$?
	if [ "$status" = 0 ]; then
		verdict "PASS $name"
	else
		verdict "FAIL $name"
	fi
	return "$status"
}

verdict() {
	echo "$*"
	echo "$*" >>"${verdicts:?}"
}

# await SECONDS COMMAND...: repeats the command until it succeeds.
await() {
	local deadline=$((SECONDS + $1))
	shift
	until "$@"; do
		if [ "$SECONDS" -gt "$deadline" ]; then
			echo "gave up waiting for: $*"
			return 1
		fi
		sleep 0.3
	done
}

# fails COMMAND...: unlike "!", this stops a check when the command succeeds.
fails() {
	if "$@"; then
		echo "should have failed: $*"
		return 1
	fi
}

# same GOT EXPECTED
same() {
	if [ "$1" != "$2" ]; then
		echo "got '$1', expected '$2'"
		return 1
	fi
}
