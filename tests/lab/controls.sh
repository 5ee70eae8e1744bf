#!/bin/bash
# Only the daemons repair, and only a beam that is aimed carries: without them, nothing passes.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

up --nodes 10
await_traffic

step "frozen daemons go on forwarding, and repair nothing"
lab freeze all
await_traffic
lab block 4-5
check_no_traffic
lab thaw all
await_path_around 4-5
await_traffic
lab clear
await_original_path

step "wrong sectors"
lab misaim 0-3 --degrees 30
check_no_traffic
eventually holds '.settled and (.connected | not)' lab status --json
check_no_traffic
lab clear
await_original_path
await_traffic
down
