/* The authenticated envelope around the core's datagrams. */
#pragma once

#include "auth/keys.h"

/* Why a datagram was refused. */
enum auth_reject {
	AUTH_MALFORMED,
	AUTH_STRANGER, /* not from a neighbour, or not for this node */
	AUTH_UNSIGNED, /* it has no envelope, and this node has a key */
	AUTH_KEY,      /* signed with a key that this node does not have */
	AUTH_FORGED,   /* the MAC is wrong */
	AUTH_REPLAY,   /* seen before, or from before a restart of either end */
	AUTH_REJECT_COUNT,
};

const char *auth_reject_name(enum auth_reject reject);
