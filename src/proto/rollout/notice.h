/*
 * The rollout's one message: a question, or the answer to one. Unlike any other it is meant to pass
 * between nodes whose rosters differ. docs/poles.md has its layout.
 */
#pragma once

#include "proto/auth/auth.h"

enum {
	NOTICE_BYTES = 32 + AUTH_SIGNATURE_BYTES, /* as this version sends it */
};

struct notice {
	bool answer;
	bool leave;	  /* the receiver is to be removed, and all that stay have the file */
	bool halted;	  /* the sender has stopped its core and its guard, to change over */
	bool established; /* the street runs the sender's roster, and not just the sender */
	int sender;	  /* under .running */
	uint8_t mac[6];	  /* of its interface */
	uint32_t chain;
	uint32_t running, staged; /* rosters; .staged is 0 if there is none */
	uint64_t nonce;		  /* the asker's */
};

void notice_encode(const struct notice *notice, const struct auth *auth, uint8_t ret[NOTICE_BYTES]);

/* Returns 0, or -EBADMSG unless it is a notice with a good signature. */
int notice_decode(const uint8_t *data, size_t len, const struct auth *auth, struct notice *ret);
