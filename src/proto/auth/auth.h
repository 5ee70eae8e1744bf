/*
 * The authenticated envelope around the core's datagrams, as docs/security.md describes it. Like
 * the core it does no I/O and reads no clock, and it allocates only in auth_new().
 */
#pragma once

#include "proto/node.h"

enum {
	AUTH_KEY_BYTES = 32,
	AUTH_MAX_KEYS = 2,
	AUTH_HEADER_BYTES = 44,
	AUTH_MAC_BYTES = 16,
	AUTH_SIGNATURE_BYTES = 4 + AUTH_MAC_BYTES,
	AUTH_DATAGRAM_MAX = AUTH_HEADER_BYTES + NODE_DATAGRAM_MAX + AUTH_MAC_BYTES,
	AUTH_SEED_BYTES = 32,
	AUTH_WINDOW = 64, /* a datagram may be overtaken by one less than this many others */
};

/* On the way from no key to a key, or back, "none" takes the place of one of the two. */
enum auth_none {
	AUTH_NONE_ABSENT,
	AUTH_NONE_FIRST,  /* nothing is signed yet */
	AUTH_NONE_SECOND, /* what is unsigned is still accepted */
};

struct auth_keys {
	int count; /* the first signs, and all are accepted */
	uint8_t key[AUTH_MAX_KEYS][AUTH_KEY_BYTES];
	enum auth_none none;
};

static inline bool auth_keys_sign(const struct auth_keys *keys)
{
	return keys->count > 0 && keys->none != AUTH_NONE_FIRST;
}

/* Is what has no signature refused? */
static inline bool auth_keys_protect(const struct auth_keys *keys)
{
	return keys->count > 0 && keys->none == AUTH_NONE_ABSENT;
}

/* Why a datagram was refused. */
enum auth_reject {
	AUTH_MALFORMED,
	AUTH_STRANGER, /* not from a neighbour, or not for this node */
	AUTH_UNSIGNED, /* it has no envelope, and this node demands one */
	AUTH_KEY,      /* signed with a key that this node does not have */
	AUTH_FORGED,   /* the MAC is wrong */
	AUTH_REPLAY,   /* seen before, or from before a restart of either end */
	AUTH_REJECT_COUNT,
};

struct auth;

struct auth_config {
	int self;
	uint32_t chain;
	uint8_t seed[AUTH_SEED_BYTES]; /* random, and never used twice */
	/* Puts a datagram on the air. Called from auth_send() and auth_receive(). */
	void (*send)(void *ctx, int peer, const uint8_t *data, size_t len, bool sounding);
	void *ctx;
};

/* Starts without keys, which lets datagrams through as they are. Returns NULL on failure. */
struct auth *auth_new(const struct auth_config *config);
void auth_free(struct auth *auth);

/* Sessions outlast a change of keys. */
void auth_set_keys(struct auth *auth, const struct auth_keys *keys);

/*
 * From now on datagrams get the mark of @roster, and those with another mark count as empty. It
 * starts as 0, which does neither.
 */
void auth_set_roster(struct auth *auth, uint32_t roster);
uint32_t auth_roster(const struct auth *auth);

/* Sends at most NODE_DATAGRAM_MAX bytes to neighbour @node. More than MARK_ROOM get no mark. */
void auth_send(struct auth *auth, usec_t now, int node, const uint8_t *data, size_t len,
	       bool sounding);

/*
 * Checks a datagram whose source address is that of node @from. Returns the length of the core's
 * datagram at @ret_payload, 0 if it held none, or -EBADMSG with the reason in @ret_reject.
 */
int auth_receive(struct auth *auth, usec_t now, int from, const uint8_t *data, size_t len,
		 const uint8_t **ret_payload, enum auth_reject *ret_reject);

/*
 * For messages that belong to no session, and so must prove by themselves that they are fresh.
 * They start with other bytes than the envelope does. auth_sign() puts AUTH_SIGNATURE_BYTES after
 * @len, all zero unless a key signs; auth_check() takes a @len that includes them.
 */
void auth_sign(const struct auth *auth, uint8_t *data, size_t len);
int auth_check(const struct auth *auth, const uint8_t *data, size_t len,
	       enum auth_reject *ret_reject);

/* Unpredictable, and never 0. */
uint64_t auth_nonce(struct auth *auth);

const char *auth_reject_name(enum auth_reject reject);
