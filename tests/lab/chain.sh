#!/bin/bash
# btdctl chain against real daemons.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"

# sees NODE FILTER: of "btdctl --json chain", with that(f) for the nodes of which f is true.
sees() {
	eventually holds "def that(f): [.members[] | select(f) | .node]; .complete and ($2)" \
		lab exec "$1" -- btdctl --json chain
}

prints() {
	lab exec 0 -- btdctl chain >"$work/out" && grep -qE -- "$1" "$work/out"
}

up --nodes 10
sees 0 'that(.answered and .on_path) == [range(10)] and .path == [range(10)] and
	that(.version_differs or .street_differs) == [] and
	[.members[].links | length] == [3, 3, 3, 3, 3, 3, 3, 2, 1, 0] and
	all(.members[].links[]; .state == "open" and .age_us >= 0)'

step "a node that only its eastern neighbour hears, and a drained one"
lab exec 1 -- btdctl drain
lab block 2-5,3-5,4-5,5-7,5-8
await_path_around 1-2,4-5
sees 0 'that(.answered) == [range(10)] and that(.drained) == [1] and
	that(.on_path) == .path and (.skipped | contains([1, 5])) and
	[.members[5].links[].state] == ["open", "blocked", "blocked"]'
eventually prints '^ +5  skipped +open .* blocked .* blocked '
cat "$work/out"

step "a node with another street file, and one that does not answer"
config=$(lab exec 7 -- btdctl --json status | jq -r .config)
sed 's/^\[node 3\]$/&\nname = Elm St/' "$(dirname "$config")/street.conf" >"$work/other.conf"
sed -i -e '/^street = /d' -e "/^number = /a street = $work/other.conf" "$config"
lab exec 7 -- btdctl reload
lab freeze 5
sees 9 'that(.street_differs) == [7] and that(.answered | not) == [5]'
sees 7 'that(.street_differs == false) == [7] and .members[3].name == "Elm St"'
eventually prints '^Node 7 has another street file'
cat "$work/out"
lab thaw 5

step "a repair while every node asks"
lab clear
lab exec 1 -- btdctl undrain
await_original_path
askers=()
for node in {0..9}; do
	until [[ -e $work/enough ]]; do
		lab exec "$node" -- btdctl chain >/dev/null
		sleep 0.2
	done &
	askers+=($!)
done
lab block 7-8
await_path_around 7-8
await_traffic
touch "$work/enough"
for asker in "${askers[@]}"; do
	wait "$asker" || fail "a caller got no answer"
done

step "a cut, and no keys"
for node in {0..9}; do
	sed -i 's/^key = .*/key = none/' "$(dirname "$config")/node-$node.conf"
	lab exec "$node" -- btdctl reload
done
await_path_around 7-8
lab block 3-4,3-5,3-6,2-4,2-5,1-4
sees 9 '(.connected | not) and that(.answered) == [range(4; 10)]'
down
