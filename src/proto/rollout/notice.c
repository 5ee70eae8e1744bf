#include "proto/rollout/notice.h"

#include <errno.h>
#include <string.h>

#include "lib/bytes.h"

enum {
	NOTICE_VERSION = 1,
	FLAG_ANSWER = 1 << 0,
	FLAG_LEAVE = 1 << 1,
	FLAG_HALTED = 1 << 2,
	FLAG_ESTABLISHED = 1 << 3,
};

void notice_encode(const struct notice *notice, const struct auth *auth, uint8_t ret[NOTICE_BYTES])
{
	ret[0] = 'B';
	ret[1] = 'R';
	ret[2] = NOTICE_VERSION;
	ret[3] = notice->answer * FLAG_ANSWER | notice->leave * FLAG_LEAVE |
		 notice->halted * FLAG_HALTED | notice->established * FLAG_ESTABLISHED;
	bytes_put(ret + 4, notice->sender, 2);
	memcpy(ret + 6, notice->mac, sizeof(notice->mac));
	bytes_put(ret + 12, notice->chain, 4);
	bytes_put(ret + 16, notice->running, 4);
	bytes_put(ret + 20, notice->staged, 4);
	bytes_put(ret + 24, notice->nonce, 8);
	auth_sign(auth, ret, NOTICE_BYTES - AUTH_SIGNATURE_BYTES);
}

/* A later version may set more flags, and put more fields before the signature. */
int notice_decode(const uint8_t *data, size_t len, const struct auth *auth, struct notice *ret)
{
	enum auth_reject reject;

	if (len < NOTICE_BYTES || len > NODE_DATAGRAM_MAX || memcmp(data, "BR", 2) != 0 ||
	    data[2] != NOTICE_VERSION || auth_check(auth, data, len, &reject) < 0)
		return -EBADMSG;
	*ret = (struct notice){
		.answer = data[3] & FLAG_ANSWER,
		.leave = data[3] & FLAG_LEAVE,
		.halted = data[3] & FLAG_HALTED,
		.established = data[3] & FLAG_ESTABLISHED,
		.sender = bytes_get(data + 4, 2),
		.chain = bytes_get(data + 12, 4),
		.running = bytes_get(data + 16, 4),
		.staged = bytes_get(data + 20, 4),
		.nonce = bytes_get(data + 24, 8),
	};
	memcpy(ret->mac, data + 6, sizeof(ret->mac));
	return ret->sender >= MAX_NODES || ret->running == 0 || ret->mac[0] & 1 ? -EBADMSG : 0;
}
