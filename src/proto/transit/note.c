#include "proto/transit/note.h"

#include <errno.h>
#include <string.h>

#include "lib/bytes.h"

#define MAGIC "BF\x01"

enum {
	MAGIC_BYTES = sizeof(MAGIC) - 1,
	FLAG_TWIN = 1 << 0,
	FLAG_DEAF = 1 << 1,
	ALL_FAMILIES = (1 << FAMILIES) - 1,
};

static uint8_t *put_token(uint8_t *at, struct token token)
{
	return bytes_put(bytes_put(at, token.run, 8), token.time, 7);
}

static struct token take_token(const uint8_t **at)
{
	uint64_t run = bytes_take(at, 8);

	return (struct token){ run, (usec_t)bytes_take(at, 7) };
}

size_t note_encode(const struct note *note, const struct auth *auth, uint8_t ret[NOTE_BYTES_MAX])
{
	uint8_t *at = mempcpy(ret, MAGIC, MAGIC_BYTES);

	at = bytes_put(at, note->type, 1);
	at = bytes_put(at, note->chain, 4);
	at = bytes_put(at, note->roster, 4);
	at = bytes_put(at, note->street, 4);
	at = bytes_put(at, note->from, 2);
	at = bytes_put(at, note->to, 2);
	at = bytes_put(at, note->relay, 2);
	at = bytes_put(at, note->target, 2);
	at = put_token(at, note->own);
	at = put_token(at, note->echo);
	at = bytes_put(at, note->twin * FLAG_TWIN | note->deaf * FLAG_DEAF, 1);
	at = bytes_put(at, note->families, 1);
	at = bytes_put(at, note->takes, 1);
	at = bytes_put(at, note->passes, 1);
	at = bytes_put(at, note->faults, 4);
	at = bytes_put(at, note->findings.count, 1);
	for (int i = 0; i < note->findings.count; i++) {
		at = bytes_put(at, note->findings.all[i].node, 2);
		at = bytes_put(at, note->findings.all[i].faults, 4);
	}
	auth_sign(auth, ret, at - ret);
	return at - ret + AUTH_SIGNATURE_BYTES;
}

int note_decode(const uint8_t *data, size_t len, const struct auth *auth, struct note *ret)
{
	const uint8_t *at = data + MAGIC_BYTES;
	enum auth_reject reject;
	size_t flags, count;

	if (len < NOTE_HEAD_BYTES + AUTH_SIGNATURE_BYTES || memcmp(data, MAGIC, MAGIC_BYTES) != 0)
		return -EBADMSG;
	count = data[NOTE_HEAD_BYTES - 1];
	if (len < NOTE_HEAD_BYTES + NOTE_FINDING_BYTES * count + AUTH_SIGNATURE_BYTES ||
	    auth_check(auth, data, len, &reject) < 0)
		return -EBADMSG;

	*ret = (struct note){ .type = bytes_take(&at, 1) };
	ret->chain = bytes_take(&at, 4);
	ret->roster = bytes_take(&at, 4);
	ret->street = bytes_take(&at, 4);
	ret->from = bytes_take(&at, 2);
	ret->to = bytes_take(&at, 2);
	ret->relay = bytes_take(&at, 2);
	ret->target = bytes_take(&at, 2);
	ret->own = take_token(&at);
	ret->echo = take_token(&at);
	flags = bytes_take(&at, 1);
	ret->twin = flags & FLAG_TWIN;
	ret->deaf = flags & FLAG_DEAF;
	ret->families = bytes_take(&at, 1) & ALL_FAMILIES;
	ret->takes = bytes_take(&at, 1) & ALL_FAMILIES;
	ret->passes = bytes_take(&at, 1) & ALL_FAMILIES;
	ret->faults = bytes_take(&at, 4);
	for (at++; count > 0; count--) {
		int node = bytes_take(&at, 2);

		findings_add(&ret->findings, node, bytes_take(&at, 4));
	}
	return 0;
}
