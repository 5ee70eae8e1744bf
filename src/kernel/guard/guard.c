#include "kernel/guard/guard.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <linux/pkt_sched.h>
#include <malloc.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <sys/mman.h>

#include "config/exits.h"
#include "kernel/guard/object.h"
#include "kernel/guard/shared.h"
#include "lib/log.h"

#define NSEC_PER_USEC 1000
#define WAYS_SIZE (GUARD_DESTINATIONS * sizeof(struct guard_ways))

enum {
	FILTER = 183, /* the preference and the handle; ahead of filters that are given none */
	LATELY =
		15, /* probe intervals, in which even a link that is not in use gets three echoes */
};

_Static_assert((int)GUARD_SPANS == (int)MAX_SPAN &&
		       (int)GUARD_PREFIXES == (int)CONFIG_MAX_PREFIXES &&
		       (int)GUARD_DESTINATIONS == (int)MAX_DESTINATIONS,
	       "the programs must hold any street");

static const struct {
	const char *name;
	enum bpf_tc_attach_point point;
} programs[] = {
	/* Without this one, the other would see no answers. */
	{ "guard_ingress", BPF_TC_INGRESS },
	{ "guard_egress", BPF_TC_EGRESS },
};

static struct guard_link *link_to(const struct guard *guard, int peer)
{
	const struct topology *street = &guard->ports->street;

	return &guard->shared->links[GUARD_SPANS * topology_side(street, peer) +
				     topology_span(street, peer) - 1];
}

/* The ports */

static void detach(int ifindex)
{
	for (int i = ARRAY_SIZE(programs) - 1; i >= 0 && ifindex; i--) {
		LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex,
			    .attach_point = programs[i].point);
		LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER, .priority = FILTER);

		bpf_tc_detach(&hook, &filter); /* it may be gone already */
	}
}

/* 0 if there is none. */
static uint32_t program_at(int ifindex, enum bpf_tc_attach_point point)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex, .attach_point = point);
	LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER, .priority = FILTER);

	return bpf_tc_query(&hook, &filter) < 0 ? 0 : filter.prog_id;
}

/* The qdisc is never removed: others may use it, and to add or remove it empties the queues. */
static int attach(const struct guard *guard, int ifindex)
{
	for (size_t i = 0; i < ARRAY_SIZE(programs); i++) {
		LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex,
			    .attach_point = programs[i].point);
		LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER, .priority = FILTER,
			    .flags = BPF_TC_F_REPLACE,
			    .prog_fd = bpf_program__fd(bpf_object__find_program_by_name(
				    guard->object, programs[i].name)));
		int r = bpf_tc_hook_create(&hook);

		if (r == 0 || r == -EEXIST)
			r = bpf_tc_attach(&hook, &filter);
		if (r < 0)
			return r;
	}
	/* An "ingress" qdisc passes for clsact, but has one hook, where the second replaces the
	 * first. */
	return program_at(ifindex, BPF_TC_INGRESS) == program_at(ifindex, BPF_TC_EGRESS) ? -EBUSY
											 : 0;
}

static void follow_port(struct guard *guard, int radio)
{
	const struct port *port = &guard->ports->port[radio];
	int r;

	if (port->ifindex == guard->attached[radio])
		return;
	detach(guard->attached[radio]); /* it may only have been renamed */
	r = port->ifindex ? attach(guard, port->ifindex) : 0;
	if (r < 0)
		detach(port->ifindex);
	if (r < 0 && port->ifindex != guard->refused[radio])
		log_print(LOG_WARNING, "The guard cannot watch %s: %s", port->listed.name,
			  r == -EBUSY ? "it has an ingress qdisc, where a clsact is needed"
				      : strerror(-r));
	guard->refused[radio] = r < 0 ? port->ifindex : 0;
	guard->attached[radio] = r < 0 ? 0 : port->ifindex;
}

static struct echo request_to(const struct ports *ports, int peer)
{
	struct in6_addr from = config_link_local(ports->street.self), to = config_link_local(peer);
	struct echo echo = {
		.ether_type = htons(ETHERTYPE_IPV6),
		.version_class = htons(6 << 12 | IPTOS_CLASS_CS6 << 4),
		.length = htons(sizeof(echo) - offsetof(struct echo, type)),
		.protocol = ECHO_PROTOCOL,
		.hop_limit = PORTS_HOP_LIMIT,
		.type = ECHO_REQUEST,
		.id = htons(ECHO_ID),
		.way_on = htons(1),
	};

	memcpy(echo.to_mac, ports_peer_mac(ports, peer), ETH_ALEN);
	memcpy(echo.from_mac, ports->port[ports_radio(ports, peer)].mac, ETH_ALEN);
	memcpy(&echo.from, &from, sizeof(from));
	memcpy(&echo.to, &to, sizeof(to));
	return echo;
}

static void follow_place(struct guard *guard, int peer)
{
	const struct ports *ports = guard->ports;
	struct guard_link *link = link_to(guard, peer);
	int radio = ports_radio(ports, peer);
	uint32_t ifindex = radio >= 0 && ports_carries(ports, radio) ? guard->attached[radio] : 0;

	if (ifindex)
		link->request = request_to(ports, peer);
	if (ifindex != link->ifindex)
		link->answered = link->dead_end = 0;
	link->ifindex = ifindex;
}

void guard_follow_ports(struct guard *guard)
{
	if (!guard->shared || guard->paused)
		return;
	for (int radio = 0; radio < guard->ports->count; radio++)
		follow_port(guard, radio);
	for_each_peer(peer, &guard->ports->street)
		follow_place(guard, peer);
}

bool guard_notice(struct guard *guard, struct nlmsghdr *message)
{
	const struct tcmsg *body = nlmsg_data(message);
	bool removed;

	if (!nlmsg_valid_hdr(message, sizeof(*body)))
		return false;
	/* A whole chain of filters goes without a preference. */
	removed = message->nlmsg_type == RTM_DELTFILTER
			  ? body->tcm_info >> 16 == FILTER || body->tcm_info >> 16 == 0
			  : message->nlmsg_type == RTM_DELQDISC && body->tcm_parent == TC_H_CLSACT;
	for (int radio = 0; radio < CONFIG_PORTS_MAX && removed; radio++) {
		if (guard->attached[radio] && guard->attached[radio] == body->tcm_ifindex) {
			guard->attached[radio] = 0;
			for_each_peer(peer, &guard->ports->street)
				if (!guard->paused)
					follow_place(guard, peer);
			return true;
		}
	}
	return false;
}

/* The street */

static struct guard_prefix key_of(const struct prefix *prefix)
{
	struct guard_prefix key = { 8 * sizeof(key.version) + prefix->length,
				    prefix->family == AF_INET ? 4 : 6,
				    { 0 } };

	memcpy(key.address, prefix->bytes, sizeof(key.address));
	return key;
}

static bool is_listed(const struct street_config *street, const struct guard_prefix *key)
{
	struct prefix prefix = { .family = key->version == 4 ? AF_INET : AF_INET6,
				 .length = key->length - 8 * sizeof(key->version) };

	memcpy(prefix.bytes, key->address, sizeof(prefix.bytes));
	return street_config_find(street, &prefix) != NULL;
}

static int follow_street(struct guard *guard)
{
	const struct config *config = guard->ports->config;
	struct guard_prefix key, next;
	int owners = bpf_object__find_map_fd_by_name(guard->object, "owners"), r = 0;

	for (bool more = bpf_map_get_next_key(owners, NULL, &next) == 0; more;) {
		key = next;
		more = bpf_map_get_next_key(owners, &key, &next) == 0;
		if (!is_listed(&config->street, &key))
			bpf_map_delete_elem(owners, &key);
	}
	for (int i = 0; i < config->street.prefix_count && r == 0; i++) {
		uint32_t to =
			street_config_destination(&config->street, &config->street.prefixes[i]);

		key = key_of(&config->street.prefixes[i]);
		r = bpf_map_update_elem(owners, &key, &to, BPF_ANY);
	}
	return r;
}

/* Shared memory */

/* In the west, ids run the other way than topology_index(). */
static uint8_t by_id(unsigned mask)
{
	return (mask & 0x3a) | (mask & 1) << 2 | (mask >> 2 & 1);
}

void guard_follow_fib(struct guard *guard, const struct fib *fib)
{
	const struct topology *street = &guard->ports->street;

	if (!guard->shared)
		return;
	for (int to = 0; to < street->count + MAX_EXITS; to++) {
		const struct fib_entry *entry = &fib->to[to];
		int index = topology_index(street, to);

		guard->ways[to] =
			(struct guard_ways){ .backups = by_id(entry->backups),
					     .beyond = by_id(entry->beyond),
					     .behind = by_id(entry->behind),
					     .direct = index < 0 ? 0 : by_id(1U << index) };
	}
	for_each_peer(peer, street) {
		struct guard_link *link = link_to(guard, peer);

		link->primary = fib->primaries >> topology_index(street, peer) & 1;
		link->backup = fib_is_backup(fib, street, peer);
	}
}

usec_t guard_answered(const struct guard *guard, int peer)
{
	const volatile struct guard_link *link = guard->shared ? link_to(guard, peer) : NULL;

	return link && !link->doubted ? link->answered / NSEC_PER_USEC : 0;
}

struct guard_status guard_status(const struct guard *guard, int peer, usec_t now)
{
	usec_t lately = LATELY * guard->ports->config->street.settings.probe_interval;
	usec_t answered = guard_answered(guard, peer);
	bool watched = answered && now - answered < MAX(lately, SEC);
	const struct guard_link *link;

	if (!guard->shared)
		return (struct guard_status){ 0 };
	link = link_to(guard, peer);
	return (struct guard_status){
		.watched = watched,
		.timeout = (link->allowance + GUARD_MARGIN) / NSEC_PER_USEC,
		.backup = watched && link->backup && !link->primary,
		.alarms = link->alarms,
		.diverted = link->diverted,
	};
}

void guard_heard(struct guard *guard, int peer, usec_t now)
{
	struct trust *trust = &guard->trust[topology_index(&guard->ports->street, peer)];
	struct guard_link *link;

	if (!guard->shared)
		return;
	link = link_to(guard, peer);
	trust_update(trust, now, link->echoes, link->answers);
	link->doubted = trust->lost;
}

static int on_record(void *ctx, void *data, size_t size)
{
	struct guard *guard = ctx;
	const uint32_t *id = data;

	guard->on_alarm(guard->ctx, topology_step(&guard->ports->street, *id / GUARD_SPANS,
						  *id % GUARD_SPANS + 1));
	return 0;
}

static void on_readable(evutil_socket_t fd, short what, void *ctx)
{
	struct guard *guard = ctx;

	ring_buffer__consume(guard->alarms);
}

/* Life */

static void *map_memory(const struct guard *guard, const char *name, size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED,
			    bpf_object__find_map_fd_by_name(guard->object, name), 0);

	return memory == MAP_FAILED ? NULL : memory;
}

static int share_memory(struct guard *guard)
{
	guard->ways = map_memory(guard, "ways", WAYS_SIZE);
	guard->shared = guard->ways ? map_memory(guard, ".bss", sizeof(*guard->shared)) : NULL;
	if (!guard->shared)
		return -errno;
	memset(guard->trust, 0, sizeof(guard->trust));
	for (int id = 0; id < 2 * GUARD_SPANS; id++)
		guard->shared->links[id].id = id;
	return 0;
}

static int load(struct guard *guard)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "btdd");
	int r;

	guard->object = bpf_object__open_mem(guard_object, guard_object_size, &options);
	r = guard->object ? bpf_object__load(guard->object) : -errno;
	if (r < 0)
		return r;
	guard->alarms = ring_buffer__new(bpf_object__find_map_fd_by_name(guard->object, "alarms"),
					 on_record, guard, NULL);
	if (!guard->alarms)
		return -errno;
	event_init_at(&guard->readable, guard->base, PRIORITY_URGENT,
		      ring_buffer__epoll_fd(guard->alarms), EV_READ | EV_PERSIST, on_readable,
		      guard);
	return event_add(&guard->readable, NULL) < 0 ? -ENOMEM : share_memory(guard);
}

/* The ports may be others now, or in another order. */
static int resume(struct guard *guard)
{
	int before[CONFIG_PORTS_MAX];

	memcpy(before, guard->attached, sizeof(before));
	memset(guard->attached, 0, sizeof(guard->attached));
	for (int i = 0; i < CONFIG_PORTS_MAX; i++) {
		int radio = 0;

		while (radio < guard->ports->count &&
		       guard->ports->port[radio].ifindex != before[i])
			radio++;
		if (radio < guard->ports->count)
			guard->attached[radio] = before[i];
		else
			detach(before[i]);
	}
	guard->paused = false;
	return event_add(&guard->readable, NULL) < 0 ? -ENOMEM : 0;
}

static const char *why_unwanted(const struct ports *ports)
{
	if (!ports->traits->links_always_up)
		return "it needs the ethernet profile";
	if (ports->config->street.settings.mode == MODE_CLASSIC)
		return "it needs fast mode";
	return ports->config->local.guard ? NULL : "the node file says 'guard = no'";
}

/* Returns NULL, or why it cannot, with an errno in @ret_error if that says more. */
static const char *run(struct guard *guard, int *ret_error)
{
	int r = guard->shared ? 0 : load(guard);

	if (r == 0 && guard->paused)
		r = resume(guard);
	if (r == -EPERM)
		return "btdd may not load BPF programs, which takes CAP_BPF";
	*ret_error = r;
	if (r < 0)
		return "the kernel refuses the BPF programs";
	/* A prefix that is missing could be taken for part of a wider one, further away. */
	*ret_error = follow_street(guard);
	if (*ret_error < 0)
		return "the kernel has no room for the street's prefixes";
	guard_follow_ports(guard);
	for (int radio = 0; radio < guard->ports->count; radio++)
		if (guard->attached[radio] || !guard->refused[radio])
			return NULL;
	return "tc refuses the programs on every port";
}

void guard_configure(struct guard *guard, guard_alarm_fn *on_alarm, void *ctx)
{
	const char *unwanted = why_unwanted(guard->ports), *why;
	char off[GUARD_TEXT_MAX];
	int error = 0;

	guard->on_alarm = on_alarm;
	guard->ctx = ctx;
	why = unwanted ? unwanted : run(guard, &error);
	snprintf(off, sizeof(off), "%s%s%s", why ? why : "", error ? ": " : "",
		 error ? strerror(-error) : "");
	if (why)
		guard_close(guard);
	if (!strcmp(off, guard->off))
		return;
	memcpy(guard->off, off, sizeof(off));
	malloc_trim(0); /* libbpf needed much while it loaded */

	if (!guard->ports->traits->links_always_up)
		return;
	/* A btdd that crashed has left its programs behind. */
	for (int radio = 0; why && radio < guard->ports->count; radio++)
		detach(guard->ports->port[radio].ifindex);
	if (why)
		log_event(unwanted ? LOG_INFO : LOG_WARNING, ID_GUARD, NULL,
			  "The guard is off, so keepalives alone find a blockage: %s", off);
	else
		log_event(LOG_INFO, ID_GUARD, NULL,
			  "The guard is on: the kernel moves traffic off a link that falls silent");
}

void guard_init(struct guard *guard, struct event_base *base, const struct ports *ports)
{
	*guard = (struct guard){ base, ports, .off = "the radios have not started" };
	libbpf_set_print(NULL);
}

void guard_pause(struct guard *guard)
{
	event_stop(&guard->readable);
	guard->paused = true;
	memset(guard->trust, 0, sizeof(guard->trust));
	for (int id = 0; guard->shared && id < 2 * GUARD_SPANS; id++)
		guard->shared->links[id] = (struct guard_link){ .id = id };
	if (guard->ways)
		memset(guard->ways, 0, WAYS_SIZE);
}

void guard_close(struct guard *guard)
{
	for (int radio = 0; radio < CONFIG_PORTS_MAX; radio++) {
		detach(guard->attached[radio]);
		guard->attached[radio] = 0;
	}
	event_stop(&guard->readable);
	ring_buffer__free(guard->alarms);
	if (guard->shared)
		munmap(guard->shared, sizeof(*guard->shared));
	if (guard->ways)
		munmap(guard->ways, WAYS_SIZE);
	bpf_object__close(guard->object);
	guard->ways = NULL;
	guard->alarms = NULL;
	guard->shared = NULL;
	guard->object = NULL;
}
