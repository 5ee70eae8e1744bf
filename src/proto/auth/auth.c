#include <assert.h>
#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "lib/bytes.h"
#include "lib/topology.h"
#include "proto/auth/auth.h"
#include "proto/rollout/mark.h"

#define ASK_INTERVAL (1 * MSEC) /* bounds what a flood of recordings can make us send */
#define RESEND_WITHIN (100 * MSEC)

enum {
	ENVELOPE_VERSION = 1,
	FLAG_ASK = 1 << 0,   /* "I have no session with you: echo my challenge" */
	FLAG_TAKEN = 1 << 1, /* "but I have taken your datagram, so do not repeat it" */
};

struct header {
	uint8_t flags;
	int sender, receiver;
	uint32_t key_id;
	uint64_t boot;	    /* the sender's nonce for this run */
	uint64_t counter;   /* of its datagrams to the receiver in this run */
	uint64_t challenge; /* what the receiver must echo to open a session with the sender */
	uint64_t echo;	    /* the receiver's challenge, as the sender last saw it */
};

struct peer {
	/* Its datagrams to us. */
	uint64_t challenge;    /* opens the next session, and is then replaced */
	uint64_t boot;	       /* of the open session; 0 if there is none */
	uint64_t proof, first; /* the challenge that opened it, and that datagram's counter */
	uint64_t top, window;  /* bit n: counter top - n has been seen */
	usec_t next_ask;

	/* Ours to it. */
	uint64_t counter, echo;
	usec_t last_at;
	size_t last_len;
	uint8_t last[NODE_DATAGRAM_MAX]; /* sent again if the peer had no session to accept it in */
};

struct auth {
	struct auth_config config;
	struct auth_keys keys;
	uint32_t key_ids[AUTH_MAX_KEYS];
	uint32_t roster;
	uint64_t nonces, boot;
	struct peer peers[NEIGHBOURS]; /* by topology_index() */
};

static void encode(uint8_t *out, const struct header *h)
{
	out[0] = 'B';
	out[1] = 'A';
	out[2] = ENVELOPE_VERSION;
	out[3] = h->flags;
	bytes_put(out + 4, h->sender, 2);
	bytes_put(out + 6, h->receiver, 2);
	bytes_put(out + 8, h->key_id, 4);
	bytes_put(out + 12, h->boot, 8);
	bytes_put(out + 20, h->counter, 8);
	bytes_put(out + 28, h->challenge, 8);
	bytes_put(out + 36, h->echo, 8);
}

static struct header decode(const uint8_t *in)
{
	return (struct header){
		.flags = in[3],
		.sender = bytes_get(in + 4, 2),
		.receiver = bytes_get(in + 6, 2),
		.key_id = bytes_get(in + 8, 4),
		.boot = bytes_get(in + 12, 8),
		.counter = bytes_get(in + 20, 8),
		.challenge = bytes_get(in + 28, 8),
		.echo = bytes_get(in + 36, 8),
	};
}

static void compute_mac(const struct auth *auth, int key, const uint8_t *data, size_t len,
			uint8_t mac[AUTH_MAC_BYTES])
{
	crypto_generichash_state state;
	uint8_t chain[4];

	bytes_put(chain, auth->config.chain, sizeof(chain));
	crypto_generichash_init(&state, auth->keys.key[key], AUTH_KEY_BYTES, AUTH_MAC_BYTES);
	crypto_generichash_update(&state, chain, sizeof(chain));
	crypto_generichash_update(&state, data, len);
	crypto_generichash_final(&state, mac, AUTH_MAC_BYTES);
}

uint64_t auth_nonce(struct auth *auth)
{
	uint8_t in[8], out[crypto_generichash_BYTES_MIN];

	bytes_put(in, auth->nonces++, sizeof(in));
	crypto_generichash(out, sizeof(out), in, sizeof(in), auth->config.seed, AUTH_SEED_BYTES);
	return MAX(bytes_get(out, 8), 1);
}

struct auth *auth_new(const struct auth_config *config)
{
	struct auth *auth = sodium_init() < 0 ? NULL : calloc(1, sizeof(*auth));

	if (!auth)
		return NULL;
	auth->config = *config;
	auth->boot = auth_nonce(auth);
	for (size_t i = 0; i < ARRAY_SIZE(auth->peers); i++)
		auth->peers[i].challenge = auth_nonce(auth);
	return auth;
}

void auth_free(struct auth *auth)
{
	if (auth)
		sodium_memzero(auth, sizeof(*auth));
	free(auth);
}

void auth_set_keys(struct auth *auth, const struct auth_keys *keys)
{
	static const char label[] = "btdd key id";
	uint8_t out[crypto_generichash_BYTES_MIN];

	auth->keys = *keys;
	for (int i = 0; i < keys->count; i++) {
		crypto_generichash(out, sizeof(out), (const uint8_t *)label, strlen(label),
				   keys->key[i], AUTH_KEY_BYTES);
		auth->key_ids[i] = bytes_get(out, 4);
	}
}

void auth_set_roster(struct auth *auth, uint32_t roster)
{
	auth->roster = roster;
}

uint32_t auth_roster(const struct auth *auth)
{
	return auth->roster;
}

/* The envelope does not know where the street ends. */
static struct peer *find_peer(struct auth *auth, int node)
{
	int index = topology_index(&(struct topology){ auth->config.self, MAX_NODES }, node);

	return index < 0 ? NULL : &auth->peers[index];
}

/* Sends the first @len bytes of @peer's last datagram. @h has the receiver, flags and echo. */
static void seal(struct auth *auth, struct peer *peer, struct header h, size_t len, bool sounding)
{
	uint8_t out[AUTH_DATAGRAM_MAX];

	h.sender = auth->config.self;
	h.key_id = auth->key_ids[0];
	h.boot = auth->boot;
	h.counter = ++peer->counter;
	h.challenge = peer->challenge;
	encode(out, &h);
	memcpy(out + AUTH_HEADER_BYTES, peer->last, len);
	len += AUTH_HEADER_BYTES;
	compute_mac(auth, 0, out, len, out + len);
	auth->config.send(auth->config.ctx, h.receiver, out, len + AUTH_MAC_BYTES, sounding);
}

void auth_send(struct auth *auth, usec_t now, int node, const uint8_t *data, size_t len,
	       bool sounding)
{
	struct peer *peer = find_peer(auth, node);
	uint8_t marked[NODE_DATAGRAM_MAX];

	assert(peer && len <= NODE_DATAGRAM_MAX);
	if (auth->roster && len <= MARK_ROOM) {
		len = mark_put(data, len, auth->roster, marked);
		data = marked;
	}
	if (!auth_keys_sign(&auth->keys)) {
		auth->config.send(auth->config.ctx, node, data, len, sounding);
		return;
	}
	memcpy(peer->last, data, len);
	peer->last_len = len;
	peer->last_at = now;
	seal(auth, peer, (struct header){ .receiver = node, .echo = peer->echo }, len, sounding);
}

/* Returns whether the datagram is new in the open session, and remembers it. */
static bool admit(struct peer *peer, const struct header *h)
{
	uint64_t age = peer->top - h->counter, ahead = h->counter - peer->top;

	if (h->counter > peer->top) {
		peer->window = (ahead < AUTH_WINDOW ? peer->window << ahead : 0) | 1;
		peer->top = h->counter;
		peer->echo = h->challenge;
		return true;
	}
	if (age >= AUTH_WINDOW || (peer->window >> age & 1))
		return false;
	/* What precedes the session's first datagram may have reached an earlier run of ours. */
	if (h->counter < peer->first && h->echo != peer->proof)
		return false;
	peer->window |= UINT64_C(1) << age;
	return true;
}

static void open_session(struct auth *auth, struct peer *peer, const struct header *h)
{
	peer->boot = h->boot;
	peer->first = h->counter;
	peer->top = peer->window = 0;
	peer->proof = peer->challenge;
	peer->challenge = auth_nonce(auth);
}

/* @h may be a recording, so its challenge is echoed and not kept. */
static void ask(struct auth *auth, struct peer *peer, usec_t now, const struct header *h,
		bool taken)
{
	uint8_t flags = FLAG_ASK | (taken ? FLAG_TAKEN : 0);

	if (now < peer->next_ask)
		return;
	peer->next_ask = now + ASK_INTERVAL;
	seal(auth, peer,
	     (struct header){ .receiver = h->sender, .flags = flags, .echo = h->challenge }, 0,
	     false);
}

static void answer(struct auth *auth, struct peer *peer, usec_t now, const struct header *h)
{
	bool refused_ours =
		!(h->flags & FLAG_TAKEN) && (h->echo == peer->challenge || h->echo == peer->proof);
	size_t len = refused_ours && now - peer->last_at <= RESEND_WITHIN ? peer->last_len : 0;

	seal(auth, peer, (struct header){ .receiver = h->sender, .echo = h->challenge }, len,
	     false);
	if (len > 0)
		peer->last_len = 0;
}

static int refuse(enum auth_reject *ret, enum auth_reject reason)
{
	*ret = reason;
	return -EBADMSG;
}

/* @data ends with its MAC. */
static int check_mac(const struct auth *auth, uint32_t key_id, const uint8_t *data, size_t len,
		     enum auth_reject *ret_reject)
{
	enum auth_reject reason = AUTH_KEY;
	uint8_t mac[AUTH_MAC_BYTES];

	for (int i = 0; i < auth->keys.count; i++) {
		if (auth->key_ids[i] != key_id)
			continue;
		compute_mac(auth, i, data, len - AUTH_MAC_BYTES, mac);
		if (crypto_verify_16(mac, data + len - AUTH_MAC_BYTES) == 0)
			return 0;
		reason = AUTH_FORGED;
	}
	return refuse(ret_reject, reason);
}

static int verify(const struct auth *auth, int from, const uint8_t *data, size_t len,
		  struct header *ret, enum auth_reject *ret_reject)
{
	if (len < AUTH_HEADER_BYTES + AUTH_MAC_BYTES || len > AUTH_DATAGRAM_MAX ||
	    memcmp(data, "BA", 2) != 0 || data[2] != ENVELOPE_VERSION)
		return refuse(ret_reject, AUTH_MALFORMED);
	*ret = decode(data);
	if (ret->boot == 0 || ret->counter == 0)
		return refuse(ret_reject, AUTH_MALFORMED);
	if (ret->sender != from || ret->receiver != auth->config.self)
		return refuse(ret_reject, AUTH_STRANGER);
	return check_mac(auth, ret->key_id, data, len, ret_reject);
}

void auth_sign(const struct auth *auth, uint8_t *data, size_t len)
{
	memset(data + len, 0, AUTH_SIGNATURE_BYTES);
	if (!auth_keys_sign(&auth->keys))
		return;
	bytes_put(data + len, auth->key_ids[0], 4);
	compute_mac(auth, 0, data, len + 4, data + len + 4);
}

int auth_check(const struct auth *auth, const uint8_t *data, size_t len,
	       enum auth_reject *ret_reject)
{
	const uint8_t *signature = data + len - AUTH_SIGNATURE_BYTES;

	if (sodium_is_zero(signature, AUTH_SIGNATURE_BYTES))
		return auth_keys_protect(&auth->keys) ? refuse(ret_reject, AUTH_UNSIGNED) : 0;
	return check_mac(auth, bytes_get(signature, 4), data, len, ret_reject);
}

/* Its sender and receiver are other poles than their numbers say here. That is no fault of its. */
static bool is_foreign(const struct auth *auth, const uint8_t *data, size_t len)
{
	bool sealed = len >= AUTH_MAC_BYTES && !memcmp(data, "BA", 2);

	return rosters_differ(auth->roster, mark_get(data, sealed ? len - AUTH_MAC_BYTES : len));
}

int auth_receive(struct auth *auth, usec_t now, int from, const uint8_t *data, size_t len,
		 const uint8_t **ret_payload, enum auth_reject *ret_reject)
{
	struct peer *peer = find_peer(auth, from);
	struct header h;

	if (!peer)
		return refuse(ret_reject, AUTH_STRANGER);
	if (is_foreign(auth, data, len))
		return 0;
	if (len >= 2 && len <= NODE_DATAGRAM_MAX &&
	    (!memcmp(data, "BT", 2) || !memcmp(data, "BC", 2))) {
		*ret_payload = data;
		return auth_keys_protect(&auth->keys) ? refuse(ret_reject, AUTH_UNSIGNED)
						      : (int)len;
	}
	if (verify(auth, from, data, len, &h, ret_reject) < 0)
		return -EBADMSG;

	*ret_payload = data + AUTH_HEADER_BYTES;
	len -= AUTH_HEADER_BYTES + AUTH_MAC_BYTES;
	if (h.boot != peer->boot && h.echo != peer->challenge) {
		/* Without its envelope it would pass, so it need not wait for the session. */
		bool passes = !auth_keys_protect(&auth->keys);

		ask(auth, peer, now, &h, passes);
		return passes ? (int)len : refuse(ret_reject, AUTH_REPLAY);
	}
	if (h.boot != peer->boot)
		open_session(auth, peer, &h);
	if (!admit(peer, &h))
		return refuse(ret_reject, AUTH_REPLAY);
	if (h.flags & FLAG_ASK)
		answer(auth, peer, now, &h);
	return len;
}

const char *auth_reject_name(enum auth_reject reject)
{
	static const char *const names[AUTH_REJECT_COUNT] = {
		[AUTH_MALFORMED] = "malformed", [AUTH_STRANGER] = "stranger",
		[AUTH_UNSIGNED] = "unsigned",	[AUTH_KEY] = "unknown_key",
		[AUTH_FORGED] = "forged",	[AUTH_REPLAY] = "replay",
	};

	return names[reject];
}
