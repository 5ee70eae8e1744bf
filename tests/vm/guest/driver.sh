#!/bin/bash
# The virtual radios by themselves, as stock programs and the conformance table see them.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lab.sh"

radios() {
	up --nodes 4 --stopped all "$@"
}

# watch NODE: iw's events go to /tmp/events.
watch() {
	on "$1" stdbuf -oL iw event >/tmp/events 2>&1 &
	sleep 0.5
}

scheduled_radios() {
	radios
	on 1 iw phy >/tmp/phy
	same "$(grep -c '^Wiphy' /tmp/phy)" 2
	grep '60480 MHz \[2\] (40' /tmp/phy
	says "addr $(mac 1 "$EAST")" on 1 iw dev east info
	watch 1
	await "$PATIENCE" grep 'east .*vendor event 03b7dd:16' /tmp/events
}

radio_moves() {
	same "$(iw dev)" ""
	take_radio 0 east
	says "addr $(mac 0 "$EAST")" iw dev
	fails on 0 iw dev east info
}

# conforms PERSONALITY: for wil6210, both as an access point and as a station.
conforms() {
	if [ "$1" = scheduled ]; then
		on 2 /test/conformance --personality "$1" --interface east
	else
		on 2 /test/conformance --personality "$1" --interface east --peer "$(mac 3 "$WEST")"
		on 2 /test/conformance --personality "$1" --interface west --peer "$(mac 1 "$EAST")"
	fi | tee /tmp/tap | grep -v '^ok'
	echo "$(grep -c '^ok' /tmp/tap) requests agree"
}

stations() {
	radios --profile wil6210 --sectors stock --no-signal
	on 0 iw dev east station dump >/tmp/stations
	same "$(grep -c '^Station' /tmp/stations)" 3
	grep 'tx failed:' /tmp/stations
	grep 'tx bitrate:' /tmp/stations
	fails grep 'signal:' /tmp/stations
	says "Connected to $(mac 0 "$EAST")" on 1 iw dev west link
}

link_events() {
	watch 1
	btd-lab block 0-1,1-2
	await "$PATIENCE" grep 'west .*disconnected' /tmp/events
	await "$PATIENCE" grep "east.* del station $(mac 2 "$WEST")" /tmp/events
	btd-lab clear
	await "$PATIENCE" grep "west .*connected to $(mac 0 "$EAST")" /tmp/events
	await "$PATIENCE" grep "east.* new station $(mac 2 "$WEST")" /tmp/events
}

patched() {
	radios --profile wil6210 --sectors patched
	says 'signal:\s+-[0-9]+ dBm' on 0 iw dev east station dump
	conforms wil6210-patched
}

no_sectors() {
	radios --profile wil6210 --sectors absent
	conforms wil6210-no-sectors
}

# The virtual radios associate by themselves, so these two programs run without one.
hostapd_parses() {
	sed 's/^driver=.*/driver=none/' /test/hostapd.conf >/tmp/hostapd.conf
	timeout 5 hostapd /tmp/hostapd.conf >/tmp/out || true
	grep AP-ENABLED /tmp/out
	echo rsn_pairwise=nonsense >>/tmp/hostapd.conf
	says 'errors found' timeout 5 hostapd /tmp/hostapd.conf
}

wpa_supplicant_parses() {
	ip link add wired type dummy
	wpa_supplicant -B -D wired -i wired -c /test/wpa_supplicant.conf
	same "$(wpa_cli -i wired get_network 0 ssid)" "\"$(sed -n 's/^ssid=//p' /test/hostapd.conf)\""
	same "$(wpa_cli -i wired get_network 0 pairwise)" GCMP
	wpa_cli -i wired terminate
}

check "the driver loads" load_driver
try "iw sees the scheduled radios and their vendor events" scheduled_radios
try "a radio moves to another namespace" radio_moves
try "the conformance table holds for scheduled" conforms scheduled
try "iw sees wil6210's stations, with counters and no signal" stations
try "iw sees wil6210's link events" link_events
try "the conformance table holds for stock wil6210" conforms wil6210-stock
try "the conformance table holds for patched wil6210" patched
try "the conformance table holds for wil6210 without sectors" no_sectors
check "hostapd accepts the sample configuration" hostapd_parses
check "wpa_supplicant accepts the sample configuration" wpa_supplicant_parses
finish
