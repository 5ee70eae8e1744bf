/*
 * Radios that bridge. Each interface is a veth pair into the air's namespace, where nftables passes
 * its frames on to the neighbours'. No frame crosses this process: it only rewrites an interface's
 * rules when the air says that one of its links has changed.
 */
#include <errno.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "common/alloc.h"
#include "lab/capture.h"
#include "lab/customers.h"
#include "lab/frames.h"
#include "lab/nftables.h"
#include "lab/packet-socket.h"
#include "lab/veth.h"
#include "lib/cli.h"

#define MESSAGES "messages"
#define LOOPS "loops"

struct wires {
	struct testbed *bed;
	struct nft *nft;
	uint64_t changes;			      /* of the air, that the rules reflect */
	double chances[LAB_NODES_MAX][NEIGHBOURS];    /* that a frame to each neighbour arrives */
	struct packet_socket sockets[PACKET_SOCKETS]; /* only to record a run */
};

static double *chance_of(struct wires *wires, int node, int peer)
{
	return &wires->chances[node][lab_node_index(&wires->bed->nodes[node], peer)];
}

static void if_type(struct nft *nft, uint16_t type)
{
	nft_if_equal(nft, NFT_IN_ETHERNET, offsetof(struct ether_header, ether_type),
		     &(uint16_t){ htons(type) }, sizeof(type));
}

static void if_control(struct nft *nft)
{
	static const uint8_t link_local[] = { 0xfe, 0x80 }, udp = IPPROTO_UDP;

	nft_if_equal(nft, NFT_IN_IP, offsetof(struct ip6_hdr, ip6_src), link_local,
		     sizeof(link_local));
	nft_if_equal(nft, NFT_IN_IP, offsetof(struct ip6_hdr, ip6_nxt), &udp, sizeof(udp));
	if_type(nft, ETHERTYPE_IPV6);
}

static void if_between(struct nft *nft, const struct prefix *from, const struct prefix *to)
{
	bool ipv4 = from->family == AF_INET;
	size_t size = ipv4 ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	size_t source = ipv4 ? offsetof(struct ip, ip_src) : offsetof(struct ip6_hdr, ip6_src);

	nft_if_equal(nft, NFT_IN_IP, source, from->bytes, size);
	nft_if_equal(nft, NFT_IN_IP, source + size, to->bytes, size);
	if_type(nft, ipv4 ? ETHERTYPE_IP : ETHERTYPE_IPV6);
}

/*
 * As a switch would, an interface with several neighbours gives each whatever is not addressed to
 * another. Returns whether there is another.
 */
static bool if_for(const struct wires *wires, int node, int peer)
{
	const struct lab_node *self = &wires->bed->nodes[node];
	int radio = testbed_radio_toward(wires->bed, node, peer);
	bool shared = false;

	for_each_peer(other, &self->street) {
		int index = lab_node_index(self, other);

		if (other == peer || self->toward[index] != radio)
			continue;
		nft_if_other(wires->nft, NFT_IN_ETHERNET, 0, self->peer_macs[index], ETH_ALEN);
		shared = true;
	}
	return shared;
}

/* As frames_watch() does. */
static void count_customers_loops(const struct wires *wires, const char *chain)
{
	static const uint8_t prefix[] = CUSTOMERS_PREFIX;
	const size_t source = offsetof(struct ip6_hdr, ip6_src),
		     target = offsetof(struct ip6_hdr, ip6_dst);
	uint8_t left = frames_looped_limit(wires->bed);

	for (int outward = 0; outward < 2; outward++) {
		nft_rule(wires->nft, chain);
		nft_if_equal(wires->nft, NFT_IN_IP, offsetof(struct ip6_hdr, ip6_hlim), &left, 1);
		nft_if_equal(wires->nft, NFT_IN_IP, outward ? source : target, prefix,
			     sizeof(prefix));
		if_type(wires->nft, ETHERTYPE_IPV6);
		nft_then_count(wires->nft, LOOPS);
	}
}

static void count_loops(const struct wires *wires, const char *chain, int node, int peer)
{
	const struct testbed *bed = wires->bed;

	for (int i = 0; i < bed->prefix_count; i++) {
		for (int j = 0; j < bed->prefix_count; j++) {
			const struct prefix *from = bed->prefixes[i], *to = bed->prefixes[j];

			if (from->family != to->family || from->node == to->node ||
			    (to->node > from->node) == (peer > node))
				continue;
			nft_rule(wires->nft, chain);
			if_between(wires->nft, from, to);
			nft_if_at_most(wires->nft, NFT_IN_IP,
				       from->family == AF_INET ? offsetof(struct ip, ip_ttl)
							       : offsetof(struct ip6_hdr, ip6_hlim),
				       frames_spent_limit(bed));
			if_for(wires, node, peer);
			nft_then_count(wires->nft, LOOPS);
		}
	}
}

static void write_rules(struct wires *wires, int node, int radio)
{
	const struct testbed *bed = wires->bed;
	double control_loss = air_get_config(bed->air)->control_loss;
	struct nft *nft = wires->nft;
	char chain[IF_NAMESIZE];

	veth_name(veth_ifindex(node, radio), chain);
	nft_rewrite_chain(nft, chain);
	nft_rule(nft, chain);
	if_control(nft);
	nft_then_count(nft, MESSAGES);
	count_customers_loops(wires, chain);
	if (control_loss > 0) {
		nft_rule(nft, chain);
		if_control(nft);
		nft_if_lucky(nft, control_loss);
		nft_then_drop(nft);
	}
	for_each_peer(peer, &wires->bed->nodes[node].street) {
		double chance = *chance_of(wires, node, peer);
		bool shared;

		if (testbed_radio_toward(bed, node, peer) != radio)
			continue;
		count_loops(wires, chain, node, peer);
		if (chance <= 0)
			continue;
		nft_rule(nft, chain);
		shared = if_for(wires, node, peer);
		nft_if_lucky(nft, chance);
		nft_then_send(nft, veth_ifindex(peer, testbed_radio_toward(bed, peer, node)),
			      shared);
	}
}

/* Returns whether any link of the interface has changed. */
static bool ask_air(struct wires *wires, usec_t now, int node, int radio)
{
	bool changed = false;

	for_each_peer(peer, &wires->bed->nodes[node].street) {
		double *known = chance_of(wires, node, peer), chance;

		if (testbed_radio_toward(wires->bed, node, peer) != radio)
			continue;
		chance = air_truth_chance(wires->bed->air, now, node, peer);
		changed |= chance != *known;
		*known = chance;
	}
	return changed;
}

static usec_t follow_air(void *state, usec_t now)
{
	struct wires *wires = state;
	const struct testbed *bed = wires->bed;
	int r;

	if (wires->changes == air_truth_changes(bed->air))
		return NEVER;
	wires->changes = air_truth_changes(bed->air);
	for (int node = 0; node < bed->count; node++)
		for (int radio = 0; radio < bed->nodes[node].radio_count; radio++)
			if (ask_air(wires, now, node, radio))
				write_rules(wires, node, radio);
	r = nft_commit(wires->nft);
	if (r < 0)
		complain_errno(r, "cannot change the links");
	return NEVER;
}

static void count_frames(void *state, struct lab_counts *ret)
{
	const struct wires *wires = state;
	int r = nft_read_counter(wires->nft, MESSAGES, &ret->messages);

	if (r == 0)
		r = nft_read_counter(wires->nft, LOOPS, &ret->loops);
	if (r < 0)
		complain_errno(r, "cannot read the links' counters");
}

/* Sees a copy of each frame as it leaves a node, and another if it is passed on. */
static void on_copy(void *ctx, usec_t now, const struct packet_socket_frame *copy)
{
	struct wires *wires = ctx;
	struct air_frame frame = { .data = copy->data, .len = copy->len };
	struct testbed *bed = wires->bed;
	int node, radio;

	if (!veth_owner(copy->ifindex, &node, &radio) || copy->len < ETH_HLEN)
		return;
	frame.kind = frames_classify(copy->data, copy->len);
	frame.from = copy->outgoing ? frames_peer(bed, node, copy->data + ETH_ALEN) : node;
	frame.to = copy->outgoing ? node : frames_peer(bed, node, copy->data);
	if (frame.from < 0 || frame.to == NO_NODE)
		return;
	if (copy->outgoing)
		capture_control(bed->capture, now, MARK_ARRIVED, &frame);
	else
		frames_watch(bed, now, &frame,
			     frame.to != AIR_BROADCAST && *chance_of(wires, node, frame.to) <= 0);
}

static int join_node(struct wires *wires, int node)
{
	for (int radio = 0; radio < wires->bed->nodes[node].radio_count; radio++) {
		char chain[IF_NAMESIZE];

		nft_add_chain(wires->nft, veth_name(veth_ifindex(node, radio), chain));
		ask_air(wires, lab_now(), node, radio);
		write_rules(wires, node, radio);
	}
	return nft_commit(wires->nft);
}

static int join_nodes(struct wires *wires)
{
	int r = 0;

	wires->nft = nft_open();
	if (!wires->nft)
		return -errno;
	wires->changes = air_truth_changes(wires->bed->air);
	nft_add_counter(wires->nft, MESSAGES);
	nft_add_counter(wires->nft, LOOPS);
	for (int node = 0; node < wires->bed->count && r == 0; node++)
		r = join_node(wires, node);
	return r;
}

static int open_wires(struct testbed *bed, void **ret)
{
	struct wires *wires = *ret = xcalloc(1, sizeof(*wires));
	int r = 0;

	wires->bed = bed;
	for (int node = 0; node < bed->count && r == 0; node++)
		r = veth_equip(bed, node);
	if (r < 0)
		return r;
	r = join_nodes(wires);
	if (r < 0)
		return complain_errno(r,
				      "cannot join the nodes, which takes nftables in the kernel, "
				      "with the netdev family and its fwd and dup");
	if (!bed->recorded)
		return 0;
	return packet_sockets_open(wires->sockets, bed->base, ETH_DATA_LEN, on_copy, wires);
}

static void close_wires(void *state)
{
	struct wires *wires = state;

	packet_sockets_close(wires->sockets);
	nft_close(wires->nft);
	free(wires);
}

const struct backend backend_wire = {
	.name = "wire",
	.bridges = true,
	.mtu_max = LAB_MTU_MAX,
	.open = open_wires,
	.close = close_wires,
	.flush = follow_air,
	.count = count_frames,
};
