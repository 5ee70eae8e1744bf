#!/bin/bash
# Types I to IV are repaired on radios without slots.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

up --nodes 10 --profile wil6210
check '.profile == "wil6210" and (.radios | length) == 4' lab exec 4 -- btdctl --json status
start_streams -4 -b 20M
repair_every_type
down

step "no data comes back from a base station"
up --nodes 7 --profile wil6210 --mode classic
lab block 6-5 --one-way --data-only
await_path_around 5-6
await_traffic
lab clear
await_original_path

step "a base station that shuts down leaves a cut"
lab stop 0
lab fail 0
eventually holds '.connected | not' lab exec 6 -- btdctl --json status
down

run --nodes 7 --profile wil6210 --sectors patched --mode classic --block 3-4,2-5
check_run '.connected and any(.episodes[]; .leader == 3 and .types == ["III"])'
