#!/bin/bash
# The same repairs as an ordinary user, in a user namespace.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

become_ordinary_user
for options in "--mode fast" "--mode classic" "--profile ethernet"; do
	# shellcheck disable=SC2086 # an option and its value
	up --nodes 10 $options
	[[ $(lab exec 0 -- cat /proc/self/uid_map) =~ ^\ *0\ +[1-9][0-9]*\ +1$ ]] ||
		fail "the lab is not in a user namespace of its own"
	start_streams -6 -b 20M
	repair_every_type
	down
done

run --nodes 7 --block 3-4,2-5
check_run '.connected and any(.episodes[]; .leader == 3 and .types == ["III"])'
