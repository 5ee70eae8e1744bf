/*
 * The guard's programs, which run in the kernel for each frame on a port. They have no timer: the
 * frames that go to a neighbour cause the echoes, and each of them checks whether an answer is
 * overdue. So an idle link costs nothing. docs/guard.md has the rules.
 *
 * They must load with CAP_BPF and without CAP_PERFMON. The verifier then refuses most arithmetic on
 * pointers and any that may be NULL, which is why every loop over the links is unrolled. Older
 * verifiers are stricter: after a change, run "tests/vm/run systemd".
 */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <stdbool.h>
#include <stddef.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "kernel/guard/shared.h"

#define UNROLLED _Pragma("unroll")
#define PASS TC_ACT_UNSPEC /* to the port's other filters */

enum {
	SEED_MARK = 0xb7d0, /* plus a link's id, in tc_index: this copy is to become an echo */
	SEED_HEADERS = 256, /* no frame's checksum starts further in */
	DECAY_SHIFT = 31,   /* the allowance falls with a time constant of about 2 s */
	ALLOWANCE_MAX = 100000000,
	WAYS_BACKUPS = 0,
	WAYS_BEYOND = 8,
	WAYS_BEHIND = 16,
	WAYS_DIRECT = 24,
	ICMP_OFFSET = offsetof(struct echo, type),
	ICMP_LENGTH = sizeof(struct echo) - ICMP_OFFSET,
};

/* From the worst to the best. */
enum grade {
	GRADE_SILENT,
	GRADE_DEAD_END,
	GRADE_GOOD,
};

struct guard_shared shared;

struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, GUARD_PREFIXES);
	__type(key, struct guard_prefix);
	__type(value, __u32);
} owners SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, GUARD_DESTINATIONS);
	__type(key, __u32);
	__type(value, struct guard_ways);
} ways SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 4096); /* libbpf raises it to a page */
} alarms SEC(".maps");

int guard_egress(struct __sk_buff *skb);
int guard_ingress(struct __sk_buff *skb);

/* @id is a constant. The barrier keeps the compiler from turning a choice of links into a sum. */
static __always_inline struct guard_link *link_at(__u32 id)
{
	struct guard_link *link = &shared.links[id];

	barrier_var(link);
	return link;
}

static __always_inline struct guard_link *links_of(bool east)
{
	return east ? link_at(GUARD_SPANS) : link_at(0);
}

/* Judging links */

static __always_inline bool awaited(const struct guard_link *link)
{
	return link->asked > link->answered;
}

/* Silence means nothing from a neighbour that has never answered: a firewall may drop echoes. */
static __always_inline bool watched(const struct guard_link *link)
{
	return link->answered && !link->doubted;
}

static __always_inline enum grade grade_of(const struct guard_link *link, __s64 now)
{
	if (!watched(link))
		return GRADE_GOOD;
	if (awaited(link) && now - link->asked > link->allowance + GUARD_MARGIN)
		return GRADE_SILENT;
	return link->dead_end ? GRADE_DEAD_END : GRADE_GOOD;
}

static __always_inline enum grade backup_grade(const struct guard_link *link, __s64 now)
{
	return link->ifindex && watched(link) ? grade_of(link, now) : GRADE_SILENT;
}

static __always_inline bool is_dead_end(const struct guard_link *side, __s64 now)
{
	bool routed = false;

	UNROLLED
	for (int i = 0; i < GUARD_SPANS; i++) {
		const struct guard_link *link = &side[i];

		if (link->primary ? grade_of(link, now) == GRADE_GOOD
				  : link->backup && backup_grade(link, now) == GRADE_GOOD)
			return false;
		routed |= link->primary;
	}
	return routed;
}

/*
 * The allowance rises quickly and falls slowly, so it settles above pauses that recur. One late
 * answer, however late, only doubles the wait.
 */
static __always_inline void measure(struct guard_link *link, __s64 round_trip, __s64 elapsed)
{
	__s64 wanted = round_trip + (round_trip >> 1), allowance = link->allowance;
	__s64 limit = allowance + 4 * (allowance + GUARD_MARGIN);

	if (!link->answered)
		allowance = wanted;
	else if (wanted > allowance)
		allowance += ((wanted < limit ? wanted : limit) - allowance) >> 2;
	else if (elapsed >> DECAY_SHIFT)
		allowance = (allowance + wanted) >> 1;
	else
		allowance -= (allowance - wanted) * elapsed >> DECAY_SHIFT;
	link->allowance = allowance < ALLOWANCE_MAX ? allowance : ALLOWANCE_MAX;
}

/* Sending echoes. A program cannot make a frame, but it can send a copy of one: the seed. */

static __noinline void ask(struct __sk_buff *skb, struct guard_link *link, __s64 now)
{
	__u32 index = skb->tc_index;

	link->sent = now;
	skb->tc_index = SEED_MARK + link->id;
	bpf_clone_redirect(skb, link->ifindex, 0);
	skb->tc_index = index;
}

static __always_inline void ask_every(struct __sk_buff *skb, struct guard_link *link, __s64 now,
				      __s64 interval)
{
	if (link->ifindex && now - link->sent >= interval)
		ask(skb, link, now);
}

static __always_inline bool cut_front(struct __sk_buff *skb, int bytes)
{
	return !bpf_skb_adjust_room(skb, -bytes, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_NO_CSUM_RESET);
}

/*
 * Gives the seed an echo's length. It may still await a checksum from the interface, which would
 * spoil the echo. The kernel forgets about that once the checksum's start has been cut off; older
 * kernels notice it only at the next cut.
 */
static __always_inline bool trim(struct __sk_buff *skb)
{
	return !bpf_skb_change_tail(skb, SEED_HEADERS + 4 + sizeof(struct echo), 0) &&
	       cut_front(skb, SEED_HEADERS) && cut_front(skb, 4);
}

/* Any helper that changes the frame spoils this pointer. */
static __always_inline struct echo *frame_of(struct __sk_buff *skb)
{
	return (void *)(long)skb->data;
}

static __always_inline bool too_short(struct __sk_buff *skb, const struct echo *echo)
{
	return (void *)(echo + 1) > (void *)(long)skb->data_end;
}

static __always_inline void set_checksum(struct echo *echo)
{
	const __u16 *words = &echo->from.network;
	__u32 sum = bpf_htons(ICMP_LENGTH) + bpf_htons(ECHO_PROTOCOL);

	UNROLLED
	for (size_t i = 0; i < (sizeof(*echo) - offsetof(struct echo, from)) / 2; i++)
		sum += words[i];
	sum = (sum & 0xffff) + (sum >> 16);
	echo->checksum = ~(sum + (sum >> 16));
}

static __noinline int make_echo(struct __sk_buff *skb, struct guard_link *link)
{
	__s64 sent = link->sent;
	struct echo *echo;

	if (!trim(skb) || bpf_skb_store_bytes(skb, 0, &link->request, sizeof(*echo), 0))
		return TC_ACT_SHOT;
	echo = frame_of(skb);
	if (too_short(skb, echo))
		return TC_ACT_SHOT;
	UNROLLED
	for (int i = 0; i < 4; i++)
		echo->sent[i] = sent >> 16 * i;
	set_checksum(echo);
	skb->tc_index = 0;
	skb->priority = TC_PRIO_CONTROL;
	link->echoes++;
	if (!awaited(link))
		link->asked = sent;
	return PASS;
}

/* Of either type. */
static __always_inline bool is_echo(struct __sk_buff *skb)
{
	const struct echo *echo;

	if (skb->len != sizeof(*echo) || skb->protocol != bpf_htons(ETH_P_IPV6) ||
	    bpf_skb_pull_data(skb, sizeof(*echo)))
		return false;
	echo = frame_of(skb);
	return !too_short(skb, echo) && echo->protocol == ECHO_PROTOCOL &&
	       (echo->type == ECHO_REQUEST || echo->type == ECHO_REPLY) &&
	       echo->id == bpf_htons(ECHO_ID) && echo->from.network == bpf_htons(0xfe80);
}

/* Diverting */

/* The packet's struct guard_ways, a byte for each field; 0 if it is for none of the street's. */
static __noinline __u32 ways_of(struct __sk_buff *skb)
{
	bool v4 = skb->protocol == bpf_htons(ETH_P_IP);
	struct guard_prefix key = { 8 * (sizeof(key) - sizeof(key.length)), v4 ? 4 : 6, { 0 } };
	const struct guard_ways *found;
	const __u32 *destination;

	if (v4 ? bpf_skb_load_bytes(skb, ETH_HLEN + 16, key.address, 4)
	       : bpf_skb_load_bytes(skb, offsetof(struct echo, to), key.address, 16))
		return 0;
	/* btdd's own messages are link-local. A default route must not claim them. */
	if (!v4 && key.address[0] >= 0xfe)
		return 0;
	destination = bpf_map_lookup_elem(&owners, &key);
	found = destination ? bpf_map_lookup_elem(&ways, destination) : NULL;
	if (!found)
		return 0;
	return found->backups << WAYS_BACKUPS | found->beyond << WAYS_BEYOND |
	       found->behind << WAYS_BEHIND | found->direct << WAYS_DIRECT;
}

static __always_inline bool has(__u32 mask, const struct guard_link *link)
{
	return mask >> (link->id & 7) & 1;
}

static __always_inline bool came_from(struct __sk_buff *skb, const struct guard_link *side)
{
	__u32 port = skb->ingress_ifindex;

	return port &&
	       (port == side[0].ifindex || port == side[1].ifindex || port == side[2].ifindex);
}

static __noinline int divert(struct __sk_buff *skb, struct guard_link *from,
			     const struct guard_link *to)
{
	if (bpf_skb_store_bytes(skb, 0, &to->request, 2 * ETH_ALEN, 0))
		return PASS;
	__sync_fetch_and_add(&from->diverted, 1);
	return (int)bpf_redirect(to->ifindex, 0);
}

static __always_inline void raise_alarm(struct guard_link *link)
{
	__u32 id = link->id;

	if (link->alarmed)
		return;
	link->alarmed = true;
	link->alarms++;
	bpf_ringbuf_output(&alarms, &id, sizeof(id), 0);
}

/* An answer must cause no echo, or two guards would keep each other going for ever. */
static __always_inline bool can_seed(struct __sk_buff *skb)
{
	return (skb->protocol == bpf_htons(ETH_P_IP) || skb->protocol == bpf_htons(ETH_P_IPV6)) &&
	       !is_echo(skb);
}

/* Keeps the link's backups asked, so that their grades are fresh when they are needed. */
static __noinline void ask_backups(struct __sk_buff *skb, const struct guard_link *link, __s64 now,
				   __u32 wanted)
{
	struct guard_link *side = links_of(link->id >= GUARD_SPANS);

	UNROLLED
	for (int i = 0; i < GUARD_SPANS; i++) {
		if (has(wanted, &side[i]) && backup_grade(&side[i], now) == GRADE_SILENT &&
		    watched(&side[i]))
			raise_alarm(&side[i]);
		if (has(wanted, &side[i]))
			ask_every(skb, &side[i], now, GUARD_INTERVAL);
		else if (side[i].backup)
			ask_every(skb, &side[i], now, GUARD_BACKUP_INTERVAL);
	}
}

/*
 * A backup's route does not lead back here. The other two ways may, so a packet takes each at most
 * once: one that has turned round goes beyond no destination, and none goes back along the street.
 */
static __noinline int find_way(struct __sk_buff *skb, struct guard_link *link, __s64 now,
			       __u32 masks)
{
	const struct guard_link *side = links_of(link->id >= GUARD_SPANS);
	const struct guard_link *other = links_of(link->id < GUARD_SPANS), *way = link;
	bool turned = came_from(skb, side);
	__u32 allowed = masks >> WAYS_BACKUPS | (turned ? 0 : masks >> WAYS_BEYOND);
	enum grade best = grade_of(link, now);

	UNROLLED
	for (int i = 0; i < GUARD_SPANS; i++) {
		enum grade grade = backup_grade(&side[i], now);

		/* The destination's being a dead end, or the next pole's, is no matter. */
		if (grade == GRADE_DEAD_END &&
		    has(masks >> WAYS_DIRECT | masks >> WAYS_BEYOND, &side[i]))
			grade = GRADE_GOOD;
		if (has(allowed, &side[i]) && grade > best) {
			best = grade;
			way = &side[i];
		}
	}
	if (best == GRADE_DEAD_END && turned)
		return TC_ACT_SHOT;
	if (best != GRADE_GOOD && !turned && !came_from(skb, other)) {
		UNROLLED
		for (int i = 0; i < GUARD_SPANS; i++)
			if (has(masks >> WAYS_BEHIND, &other[i]) &&
			    backup_grade(&other[i], now) == GRADE_GOOD)
				way = &other[i];
	}
	return way->id != link->id ? divert(skb, link, way) : PASS;
}

/* The frame is for @link, which is due an echo or is not good. */
static __always_inline int attend(struct __sk_buff *skb, struct guard_link *link, __s64 now)
{
	enum grade grade = grade_of(link, now);
	__u32 masks = 0;

	if (!can_seed(skb))
		return PASS;
	if (grade == GRADE_SILENT)
		raise_alarm(link);
	if (grade != GRADE_GOOD)
		masks = ways_of(skb);
	if (grade == GRADE_DEAD_END && has(masks >> WAYS_DIRECT, link))
		masks = 0;
	ask_every(skb, link, now, GUARD_INTERVAL);
	/* btdd's own messages need no backup, so an idle node asks none. */
	if (masks || skb->priority != TC_PRIO_CONTROL)
		ask_backups(skb, link, now, masks >> WAYS_BACKUPS | masks >> WAYS_BEYOND);
	return masks ? find_way(skb, link, now, masks) : PASS;
}

static __noinline int send(struct __sk_buff *skb, struct guard_link *link)
{
	__s64 now = (__s64)bpf_ktime_get_ns();

	if (now - link->sent < GUARD_INTERVAL && grade_of(link, now) == GRADE_GOOD)
		return PASS;
	return attend(skb, link, now);
}

static __always_inline bool leads_to(const struct guard_link *link, __u32 ifindex, const __u16 *mac)
{
	const __u16 *own = link->request.to_mac;

	return link->ifindex == ifindex && own[2] == mac[2] && own[1] == mac[1] && own[0] == mac[0];
}

SEC("tc")
int guard_egress(struct __sk_buff *skb)
{
	const __u16 *mac = (void *)(long)skb->data;
	__u32 seed = skb->tc_index - SEED_MARK, ifindex = skb->ifindex;

	if (seed < 2 * GUARD_SPANS) {
		UNROLLED
		for (__u32 id = 0; id < 2 * GUARD_SPANS; id++)
			if (id == seed && link_at(id)->ifindex == ifindex)
				return make_echo(skb, link_at(id));
		return TC_ACT_SHOT;
	}
	if ((void *)(mac + 3) > (void *)(long)skb->data_end)
		return PASS;
	UNROLLED
	for (int id = 0; id < 2 * GUARD_SPANS; id++) {
		struct guard_link *link = link_at(id);

		if (leads_to(link, ifindex, mac))
			return send(skb, link);
	}
	return PASS;
}

/* Receiving echoes */

static __always_inline void take_answer(struct guard_link *link, const struct echo *echo, __s64 now)
{
	__u64 bits = 0;
	__s64 sent;

	UNROLLED
	for (int i = 0; i < 4; i++)
		bits |= (__u64)echo->sent[i] << 16 * i;
	sent = (__s64)bits;
	link->answers++;
	if (sent <= link->answered || sent > link->sent)
		return;
	if (awaited(link) && sent >= link->asked)
		measure(link, now - sent, sent - link->answered);
	link->dead_end = echo->dead_end != 0;
	link->answered = sent;
	link->alarmed = false;
}

/*
 * The kernel answers, and copies what the request says. An answer from here would be cheaper, but
 * would go on coming when a firewall rule or a lost address keeps every packet out.
 */
static __always_inline void take_request(struct __sk_buff *skb, struct echo *echo,
					 const struct guard_link *link, __s64 now)
{
	struct guard_link *onward = links_of(link->id < GUARD_SPANS);

	if (!is_dead_end(onward, now))
		return;
	echo->dead_end = echo->way_on;
	echo->way_on = 0;
	/* Data now goes round this node, so nothing else would show that a link is back. */
	UNROLLED
	for (int i = 0; i < GUARD_SPANS; i++)
		if (onward[i].primary || onward[i].backup)
			ask_every(skb, &onward[i], now, GUARD_INTERVAL);
}

static __noinline int receive(struct __sk_buff *skb, struct guard_link *link)
{
	__s64 now = (__s64)bpf_ktime_get_ns();
	struct echo *echo = frame_of(skb);

	if (too_short(skb, echo))
		return PASS;
	if (echo->type == ECHO_REPLY) {
		take_answer(link, echo, now);
		return TC_ACT_SHOT;
	}
	take_request(skb, echo, link, now);
	return PASS;
}

SEC("tc")
int guard_ingress(struct __sk_buff *skb)
{
	const struct echo *echo;

	if (!is_echo(skb) || skb->pkt_type != PACKET_HOST)
		return PASS;
	echo = frame_of(skb);
	if (too_short(skb, echo))
		return PASS;
	UNROLLED
	for (int id = 0; id < 2 * GUARD_SPANS; id++) {
		struct guard_link *link = link_at(id);

		if (leads_to(link, skb->ifindex, echo->from_mac) &&
		    echo->to.node == link->request.from.node)
			return receive(skb, link);
	}
	return PASS;
}
