/* What can be wrong with a pole as a router, and lists of the poles where something is. */
#pragma once

#include "lib/base.h"

enum family {
	FAMILY_IPV4,
	FAMILY_IPV6,
	FAMILIES,
};

/* The numbers are those of bits on the wire. Each fault of IPv4 has that of IPv6 after it. */
enum fault {
	FAULT_IPV4_OFF, /* the kernel's setting */
	FAULT_IPV6_OFF,
	FAULT_IPV4_DROPPED, /* test packets do not cross the pole */
	FAULT_IPV6_DROPPED,
	FAULT_IPV4_UNTESTABLE, /* nor any pole near it, and never have */
	FAULT_IPV6_UNTESTABLE,
	FAULT_NO_TURNING, /* test packets have ceased to turn back at a base station */
	FAULT_ROUTE_REFUSED,
	FAULT_ROUTE_TAKEN,
	FAULT_NO_IPV6,
	FAULT_NO_CARRIER,
	FAULT_WRONG_MAC,
	FAULT_DEAF,
	FAULT_MUTE,
	FAULT_DUPLICATE,
	FAULT_MISNUMBERED,
	FAULT_MENDED, /* and held off the path */
	FAULT_COUNT,
};

#define FAULT(name) (1U << FAULT_##name)

/* Not a fault, but among their bits: while the pole is on the path, traffic ends there. */
#define FAULT_STOPS (1U << 31)

enum {
	FINDINGS_MAX = 64,
};

/* Starts zeroed. */
struct findings {
	int count;
	struct finding {
		int node;
		uint32_t faults;
	} all[FINDINGS_MAX]; /* west to east */
};

/* Adds to @node's faults. In a full list, only one that stops traffic displaces another. */
void findings_add(struct findings *findings, int node, unsigned faults);
unsigned findings_get(const struct findings *findings, int node);

/* A stable lower-case name, as users' programs see it. */
const char *fault_name(enum fault fault);

/* The rest of a sentence that begins with the pole. */
const char *fault_text(enum fault fault);
