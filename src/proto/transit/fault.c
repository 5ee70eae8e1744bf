#include "proto/transit/fault.h"

#include <string.h>

static const struct {
	const char *name, *text;
} words[FAULT_COUNT] = {
	[FAULT_IPV4_OFF] = { "ipv4_forwarding_off", "has IPv4 forwarding turned off" },
	[FAULT_IPV6_OFF] = { "ipv6_forwarding_off", "has IPv6 forwarding turned off" },
	[FAULT_IPV4_DROPPED] = { "ipv4_dropped", "drops the IPv4 that it should forward: look at "
						 "its firewall and routing rules" },
	[FAULT_IPV6_DROPPED] = { "ipv6_dropped", "drops the IPv6 that it should forward: look at "
						 "its firewall and routing rules" },
	[FAULT_IPV4_UNTESTABLE] = { "ipv4_untestable", "drops IPv4 test packets, and may drop all "
						       "IPv4; no relay near it "
						       "has passed any" },
	[FAULT_IPV6_UNTESTABLE] = { "ipv6_untestable", "drops IPv6 test packets, and may drop all "
						       "IPv6; no relay near it "
						       "has passed any" },
	[FAULT_NO_TURNING] = { "no_turning_back",
			       "has begun to drop test packets, and may drop its "
			       "networks' traffic too: look at its firewall" },
	[FAULT_ROUTE_REFUSED] = { "route_refused", "cannot install a route or a next hop" },
	[FAULT_ROUTE_TAKEN] = { "route_taken", "has another program's route in place of btdd's" },
	[FAULT_NO_IPV6] = { "ipv6_disabled", "has IPv6 disabled on a radio's interface" },
	[FAULT_NO_CARRIER] = { "no_carrier",
			       "has a radio's interface that is down or has no carrier" },
	[FAULT_WRONG_MAC] = { "wrong_mac",
			      "has a radio whose MAC address is not the one in the street file" },
	[FAULT_DEAF] = { "deaf",
			 "is deaf to its neighbours, and can repair nothing: a firewall may "
			 "drop the street's UDP port" },
	[FAULT_MUTE] = { "mute", "may not send, and can repair nothing: its firewall drops the "
				 "street's UDP port" },
	[FAULT_DUPLICATE] = { "duplicate", "has a duplicate: two poles use this number" },
	[FAULT_MISNUMBERED] = { "wrong_number",
				"runs as a duplicate of another pole: its node file "
				"has the wrong number" },
	[FAULT_MENDED] = { "mended", "is mended, and is kept off the path a little longer" },
};

const char *fault_name(enum fault fault)
{
	return words[fault].name;
}

const char *fault_text(enum fault fault)
{
	return words[fault].text;
}

static int position_of(const struct findings *findings, int node)
{
	int at = 0;

	while (at < findings->count && findings->all[at].node < node)
		at++;
	return at;
}

unsigned findings_get(const struct findings *findings, int node)
{
	int at = position_of(findings, node);

	return at < findings->count && findings->all[at].node == node ? findings->all[at].faults
								      : 0;
}

static void drop_a_lesser(struct findings *findings)
{
	for (int at = 0; at < findings->count; at++) {
		struct finding *finding = &findings->all[at];

		if (finding->faults & FAULT_STOPS)
			continue;
		memmove(finding, finding + 1, (--findings->count - at) * sizeof(*finding));
		return;
	}
}

void findings_add(struct findings *findings, int node, unsigned faults)
{
	struct finding *finding;
	int at;

	if (!faults)
		return;
	if (findings_get(findings, node)) {
		findings->all[position_of(findings, node)].faults |= faults;
		return;
	}
	if (findings->count == FINDINGS_MAX && faults & FAULT_STOPS)
		drop_a_lesser(findings);
	if (findings->count == FINDINGS_MAX)
		return;
	at = position_of(findings, node);
	finding = &findings->all[at];
	memmove(finding + 1, finding, (findings->count++ - at) * sizeof(*finding));
	*finding = (struct finding){ node, faults };
}
