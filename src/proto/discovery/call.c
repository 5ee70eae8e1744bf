#include "proto/discovery/call.h"

#include <errno.h>
#include <string.h>

#include "lib/bytes.h"

enum {
	CALL_VERSION = 1,
	FLAG_ANSWER = 1 << 0,
	FLAG_BACK = 1 << 1,
	FLAG_CHANGED = 1 << 2,
	FLAG_WEST = 1 << 3,
	FLAG_EAST = 1 << 4,
	FLAG_DIRECT = 1 << 5,
};

bool call_owns(const uint8_t *data, size_t len)
{
	return len >= 2 && !memcmp(data, "BD", 2);
}

void call_encode(const struct call *call, const struct auth *auth, uint8_t ret[CALL_BYTES])
{
	ret[0] = 'B';
	ret[1] = 'D';
	ret[2] = CALL_VERSION;
	ret[3] = call->answer * FLAG_ANSWER | call->back * FLAG_BACK |
		 call->changed * FLAG_CHANGED | call->faces[WEST] * FLAG_WEST |
		 call->faces[EAST] * FLAG_EAST | call->direct * FLAG_DIRECT;
	bytes_put(ret + 4, call->sender, 2);
	memcpy(ret + 6, call->mac, sizeof(call->mac));
	bytes_put(ret + 12, call->chain, 4);
	bytes_put(ret + 16, call->instance, 8);
	bytes_put(ret + 24, call->nonce, 8);
	bytes_put(ret + 32, call->roster, 4);
	auth_sign(auth, ret, CALL_BYTES - AUTH_SIGNATURE_BYTES);
}

/* A later version may set more flags, and put more fields before the signature. */
int call_decode(const uint8_t *data, size_t len, struct call *ret)
{
	if (len < CALL_BYTES_MIN || len > NODE_DATAGRAM_MAX || !call_owns(data, len) ||
	    data[2] != CALL_VERSION)
		return -EBADMSG;
	*ret = (struct call){
		.answer = data[3] & FLAG_ANSWER,
		.back = data[3] & FLAG_BACK,
		.direct = data[3] & FLAG_DIRECT,
		.changed = data[3] & FLAG_CHANGED,
		.faces = { [WEST] = data[3] & FLAG_WEST, [EAST] = data[3] & FLAG_EAST },
		.sender = bytes_get(data + 4, 2),
		.chain = bytes_get(data + 12, 4),
		.instance = bytes_get(data + 16, 8),
		.nonce = bytes_get(data + 24, 8),
		.roster = len >= CALL_BYTES ? bytes_get(data + 32, 4) : 0,
	};
	memcpy(ret->mac, data + 6, sizeof(ret->mac));
	/* Traffic that was sent to a group would reach every pole on the segment. */
	return ret->mac[0] & 1 ? -EBADMSG : 0;
}
