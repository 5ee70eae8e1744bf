#include "proto/discovery/discovery.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/topology.h"
#include "proto/rollout/mark.h"

/* After a change, the time between rounds doubles from the first of these to the second. */
#define ROUND_MIN (25 * MSEC)
#define ROUND_MAX (1 * SEC)
#define TWINS_MEMORY (10 * SEC)
#define REPLY_PERIOD (10 * MSEC)

enum {
	REPLIES_MAX = 16, /* a period and interface: bounds what recorded calls can make us send */
	NOWHERE = -1,
};

struct discovery_peer {
	struct place place;
	int mac_count;
	uint8_t macs[MAX_SPAN][6];
	usec_t present_until; /* it has lately answered where it may be */
	usec_t twins_until;

	/* This round. */
	uint64_t instance; /* of the first answer, or 0 */
	bool confirmed;	   /* it has answered at its place */
	struct place rival;
	usec_t move_at; /* to .rival, unless it is confirmed first */
};

struct port_state {
	struct discovery_port port;
	uint64_t nonce;
	usec_t replies_since;
	int replies;
	struct wiring wiring;
	enum wiring_fault told;
	int told_node;
};

struct discovery {
	struct discovery_config config;
	struct topology street;
	struct discovery_ops ops;
	void *ctx;
	uint64_t instance;
	usec_t round_at, interval; /* the last round, and the time from it to the next */
	bool changed;		   /* an interface has, since that round */
	struct port_state interfaces[DISCOVERY_PORTS_MAX];
	struct discovery_peer neighbours[NEIGHBOURS]; /* by topology_index() */
};

static int index_of(const struct discovery *d, int peer)
{
	int index = topology_index(&d->street, peer);

	assert(index >= 0);
	return index;
}

static struct place place_at(int port, const uint8_t mac[6])
{
	struct place place = { .port = port };

	memcpy(place.mac, mac, sizeof(place.mac));
	return place;
}

static bool is_at(const struct place *place, int port, const uint8_t mac[6])
{
	return place->port == port && !memcmp(place->mac, mac, sizeof(place->mac));
}

struct discovery *discovery_new(const struct discovery_config *config,
				const struct discovery_ops *ops, void *ctx)
{
	struct discovery *d = malloc(sizeof(*d));

	if (!d)
		return NULL;
	*d = (struct discovery){ *config, { config->self, config->count }, *ops,
				 ctx,	  auth_nonce(config->auth),	   .changed = true };
	for (size_t i = 0; i < ARRAY_SIZE(d->neighbours); i++)
		d->neighbours[i] =
			(struct discovery_peer){ .place.port = NOWHERE, .move_at = NEVER };
	return d;
}

void discovery_free(struct discovery *d)
{
	free(d);
}

void discovery_set_port(struct discovery *d, int index, const struct discovery_port *port)
{
	struct port_state *interface = &d->interfaces[index];

	if (port->ifindex == interface->port.ifindex &&
	    !memcmp(port->mac, interface->port.mac, sizeof(port->mac)))
		return;
	interface->port = *port;
	interface->nonce = 0;
	interface->wiring = (struct wiring){ 0 };
	d->changed = true;
}

void discovery_set_macs(struct discovery *d, int peer, const uint8_t *macs, int count)
{
	struct discovery_peer *neighbour = &d->neighbours[index_of(d, peer)];

	neighbour->mac_count = count;
	memcpy(neighbour->macs, macs, count * sizeof(neighbour->macs[0]));
}

void discovery_assume(struct discovery *d, int peer, const struct place *place)
{
	d->neighbours[index_of(d, peer)].place = *place;
}

/* @call has the flags and the nonce. */
static void send_call(struct discovery *d, int port, const uint8_t *mac, struct call call)
{
	const struct discovery_port *own = &d->interfaces[port].port;
	uint8_t data[CALL_BYTES];

	call.direct = mac;
	call.sender = d->config.self;
	call.chain = d->config.chain;
	call.roster = auth_roster(d->config.auth);
	call.instance = d->instance;
	memcpy(call.faces, own->faces, sizeof(call.faces));
	memcpy(call.mac, own->mac, sizeof(call.mac));
	call_encode(&call, d->config.auth, data);
	d->ops.send(d->ctx, port, mac, data, sizeof(data));
}

/* A listed neighbour is called at its place while it answers there, and otherwise everywhere. */
static void call_listed(struct discovery *d, int port, int peer, struct call call)
{
	const struct discovery_peer *neighbour = &d->neighbours[index_of(d, peer)];

	if (neighbour->mac_count == 0)
		return;
	if (neighbour->place.port == port)
		send_call(d, port, neighbour->place.mac, call);
	if (neighbour->confirmed && !call.changed)
		return;
	for (int i = 0; i < neighbour->mac_count; i++)
		if (!is_at(&neighbour->place, port, neighbour->macs[i]))
			send_call(d, port, neighbour->macs[i], call);
}

static void start_round(struct discovery *d, usec_t now)
{
	d->round_at = now;
	d->interval = d->changed ? ROUND_MIN : MIN(2 * d->interval, ROUND_MAX);
	d->changed = false;
	for (int port = 0; port < DISCOVERY_PORTS_MAX; port++) {
		struct call call = { .changed = d->interval < ROUND_MAX };

		if (d->interfaces[port].port.ifindex == 0)
			continue;
		call.nonce = d->interfaces[port].nonce = auth_nonce(d->config.auth);
		send_call(d, port, NULL, call);
		for_each_peer(peer, &d->street)
			call_listed(d, port, peer, call);
	}
	for (size_t i = 0; i < ARRAY_SIZE(d->neighbours); i++) {
		d->neighbours[i].instance = 0;
		d->neighbours[i].confirmed = false;
	}
}

static void move(struct discovery *d, int peer, struct place place)
{
	struct discovery_peer *neighbour = &d->neighbours[index_of(d, peer)];

	neighbour->place = place;
	neighbour->confirmed = true;
	neighbour->move_at = NEVER;
	d->ops.found(d->ctx, peer, &place);
}

static void tell_wiring(struct discovery *d, usec_t now, int port)
{
	struct port_state *interface = &d->interfaces[port];
	enum wiring_fault fault = wiring_diagnosis(&interface->wiring, now);
	int node = fault == WIRING_OK ? 0 : interface->wiring.node;

	if (fault == interface->told && node == interface->told_node)
		return;
	interface->told = fault;
	interface->told_node = node;
	d->ops.wiring(d->ctx, port, fault, node);
}

static usec_t next_round(const struct discovery *d)
{
	return d->round_at + (d->changed ? MIN(d->interval, ROUND_MIN) : d->interval);
}

usec_t discovery_deadline(const struct discovery *d)
{
	usec_t deadline = next_round(d);

	for (size_t i = 0; i < ARRAY_SIZE(d->neighbours); i++)
		deadline = MIN(deadline, d->neighbours[i].move_at);
	return deadline;
}

void discovery_tick(struct discovery *d, usec_t now)
{
	for (int i = 0; i < NEIGHBOURS; i++)
		if (now >= d->neighbours[i].move_at)
			move(d, topology_peer(&d->street, i), d->neighbours[i].rival);
	if (now >= next_round(d))
		start_round(d, now);
	for (int port = 0; port < DISCOVERY_PORTS_MAX; port++)
		tell_wiring(d, now, port);
}

/* What speaks against a link between this interface and the sender's, as far as the files say. */
static enum wiring_fault misfit(const struct discovery *d, int port, const struct call *call)
{
	enum side side = topology_side(&d->street, call->sender);

	if (call->sender == d->street.self)
		return WIRING_OWN_NUMBER;
	if (topology_index(&d->street, call->sender) < 0)
		return WIRING_TOO_FAR;
	if (!d->interfaces[port].port.faces[side])
		return WIRING_WRONG_SIDE;
	return call->faces[side == WEST ? EAST : WEST] ? WIRING_OK : WIRING_FAR_END;
}

static bool may_reply(struct port_state *interface, usec_t now)
{
	if (now - interface->replies_since >= REPLY_PERIOD) {
		interface->replies_since = now;
		interface->replies = 0;
	}
	if (interface->replies == REPLIES_MAX)
		return false;
	interface->replies++;
	return true;
}

/* A call may be a recording, so nothing is concluded from it that an answer could show. */
static void take_call(struct discovery *d, usec_t now, int port, const struct call *call)
{
	struct port_state *interface = &d->interfaces[port];
	enum wiring_fault fault = misfit(d, port, call);
	const struct discovery_peer *neighbour;

	if (fault == WIRING_TOO_FAR) {
		wiring_suspect(&interface->wiring, now, fault, call->sender);
		return;
	}
	if (!may_reply(interface, now))
		return;
	/* On a shared segment most calls do not fit, and a broadcast is the cheaper to send. */
	send_call(d, port, fault == WIRING_OK || call->direct ? call->mac : NULL,
		  (struct call){ .answer = true, .nonce = call->nonce });

	if (fault != WIRING_OK || call->back)
		return;
	neighbour = &d->neighbours[index_of(d, call->sender)];
	if (is_at(&neighbour->place, port, call->mac))
		return;
	/* If it has moved or restarted, what it has answered in this round is out of date. */
	if (call->changed && neighbour->instance) {
		if (now - d->round_at < ROUND_MIN)
			return;
		start_round(d, now);
	}
	if (interface->nonce)
		send_call(d, port, call->mac,
			  (struct call){ .back = true, .nonce = interface->nonce });
}

static void take_answer(struct discovery *d, usec_t now, int port, const struct call *answer)
{
	struct wiring *wiring = &d->interfaces[port].wiring;
	enum wiring_fault fault = misfit(d, port, answer);
	struct discovery_peer *neighbour;

	if (fault == WIRING_TOO_FAR || fault == WIRING_OWN_NUMBER) {
		wiring_suspect(wiring, now, fault, answer->sender);
		return;
	}
	neighbour = &d->neighbours[index_of(d, answer->sender)];
	if (neighbour->instance == 0)
		neighbour->instance = answer->instance;
	if (neighbour->instance != answer->instance) {
		wiring_suspect(wiring, now, WIRING_TWINS, answer->sender);
		neighbour->twins_until = now + TWINS_MEMORY;
		neighbour->move_at = NEVER;
	}
	if (fault != WIRING_OK) {
		/* The stations of one access point hear each other, and are cabled well. */
		if (now >= neighbour->present_until)
			wiring_suspect(wiring, now, fault, answer->sender);
		return;
	}

	neighbour->present_until = now + 3 * ROUND_MAX;
	wiring_served(wiring, now);
	if (neighbour->place.port == NOWHERE) {
		move(d, answer->sender, place_at(port, answer->mac));
	} else if (is_at(&neighbour->place, port, answer->mac)) {
		neighbour->confirmed = true;
		neighbour->move_at = NEVER;
	} else if (!neighbour->confirmed && now >= neighbour->twins_until) {
		neighbour->rival = place_at(port, answer->mac);
		neighbour->move_at = MIN(neighbour->move_at, now + ROUND_MIN);
	}
}

int discovery_receive(struct discovery *d, usec_t now, int port, const uint8_t *data, size_t len,
		      enum auth_reject *ret_reject)
{
	struct port_state *interface = &d->interfaces[port];
	struct call call;

	if (call_decode(data, len, &call) < 0) {
		*ret_reject = AUTH_MALFORMED;
		return -EBADMSG;
	}
	/* Streets may share a segment, and so may two interfaces of this node. */
	if (call.chain != d->config.chain) {
		wiring_suspect(&interface->wiring, now, WIRING_OTHER_STREET, NO_NODE);
		return 0;
	}
	if (auth_check(d->config.auth, data, len, ret_reject) < 0) {
		wiring_suspect(&interface->wiring, now, WIRING_OTHER_KEY, NO_NODE);
		return -EBADMSG;
	}
	if (call.instance == d->instance || interface->port.ifindex == 0)
		return 0;
	if (rosters_differ(call.roster, auth_roster(d->config.auth)))
		wiring_suspect(&interface->wiring, now, WIRING_OTHER_ROSTER, NO_NODE);
	else if (!call.answer)
		take_call(d, now, port, &call);
	else if (call.nonce == interface->nonce && call.nonce != 0)
		take_answer(d, now, port, &call);
	return 0;
}

/* The two ends of a link need not choose the same pair of interfaces, where there are several. */
bool discovery_admits(const struct discovery *d, usec_t now, int peer, int port)
{
	const struct discovery_peer *neighbour = &d->neighbours[index_of(d, peer)];

	return neighbour->place.port == port ||
	       (neighbour->place.port != NOWHERE && now >= neighbour->twins_until);
}
