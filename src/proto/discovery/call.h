/* Discovery's one message: a call, or the answer to one. docs/ethernet.md has its layout. */
#pragma once

#include "proto/auth/auth.h"

enum {
	CALL_BYTES_MIN = 32 + AUTH_SIGNATURE_BYTES, /* without a roster */
	CALL_BYTES = CALL_BYTES_MIN + 4,
};

struct call {
	bool answer;
	bool back;     /* a call made in return for one, which is not returned again */
	bool direct;   /* sent to one address, perhaps because no broadcast passes */
	bool changed;  /* the sender has just started, or one of its interfaces has changed */
	bool faces[2]; /* the sides for which the sender lists this interface */
	int sender;
	uint8_t mac[6]; /* of that interface */
	uint32_t chain;
	uint64_t instance; /* the sender's nonce for this run */
	uint64_t nonce;	   /* the caller's, for this interface and round */
	uint32_t roster;   /* under which the sender has its number, or 0 */
};

/* Is this datagram one for discovery, rather than for the envelope, the core or the census? */
bool call_owns(const uint8_t *data, size_t len);

void call_encode(const struct call *call, const struct auth *auth, uint8_t ret[CALL_BYTES]);

/* Reads the fields, which mean nothing until auth_check() has passed. Returns 0 or -EBADMSG. */
int call_decode(const uint8_t *data, size_t len, struct call *ret);
