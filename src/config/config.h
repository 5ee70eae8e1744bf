/*
 * btdd's two files: the street's, which is the same on every pole, and the node's own.
 * btdd.conf(5) describes them. Functions that take an ini_error return 0, or a negative errno with
 * file, line and cause in it.
 */
#pragma once

#include <net/if.h>
#include <netinet/in.h>
#include <string.h>

#include "lib/ini.h"
#include "lib/street.h"
#include "lib/topology.h"
#include "proto/model/settings.h"
#include "proto/model/vector.h"
#include "radio/traits.h"

#define CONFIG_DEFAULT_PATH SYSCONFDIR "/btdd/btdd.conf"
#define CONFIG_DEFAULT_BUS_SOCKET RUNSTATEDIR "/btdd/socket"

enum {
	CONFIG_NAME_MAX = 64, /* these sizes include the final NUL */
	CONFIG_PATH_MAX = 512,
	CONFIG_SOCKET_MAX = 108,
	PREFIX_TEXT_MAX = INET6_ADDRSTRLEN + 4,
	CONFIG_MAX_PREFIXES = 8192, /* in a street, addresses included */
	CONFIG_DEFAULT_PORT = 61060,
	CONFIG_SIDE_PORTS = 8, /* interfaces in one side's list */
	CONFIG_PORTS_MAX = 2 * CONFIG_SIDE_PORTS,
	CONFIG_LIST_MAX = CONFIG_SIDE_PORTS * (IF_NAMESIZE + 2),
};

/* A node's radios. The scheduled profile has the first two; in wil6210, WESTn serves node k - n. */
enum config_radio {
	CONFIG_WEST = WEST,
	CONFIG_EAST = EAST,
	CONFIG_WEST2,
	CONFIG_WEST3,
	CONFIG_RADIOS,
};

/* The radio of @node that serves neighbour @peer, where the layout is not LAYOUT_DISCOVERED. */
static inline enum config_radio config_radio_toward(int node, int peer, bool stations)
{
	if (peer > node)
		return CONFIG_EAST;
	if (!stations || node - peer == 1)
		return CONFIG_WEST;
	return node - peer == 2 ? CONFIG_WEST2 : CONFIG_WEST3;
}

/* A radio's MAC address unless the street file gives one: 02:b7:dd:RADIO:NODE:NODE. */
static inline void config_default_mac(int node, enum config_radio radio, uint8_t ret[6])
{
	const uint8_t mac[6] = { 0x02, 0xb7, 0xdd, radio, node >> 8, node & 0xff };

	memcpy(ret, mac, sizeof(mac));
}

/* The address that @node has on each of its radios: fe80::b7dd:NODE. */
static inline struct in6_addr config_link_local(int node)
{
	return (struct in6_addr){
		.s6_addr = { 0xfe, 0x80, [12] = 0xb7, 0xdd, node >> 8, node & 0xff },
	};
}

/* Where discovery's calls go: ff02::b7dd. */
static inline struct in6_addr config_call_group(void)
{
	return (struct in6_addr){ .s6_addr = { 0xff, 0x02, [14] = 0xb7, 0xdd } };
}

/* Where the rollout's notices go: ff02::b7de. */
static inline struct in6_addr config_rollout_group(void)
{
	return (struct in6_addr){ .s6_addr = { 0xff, 0x02, [14] = 0xb7, 0xde } };
}

/* Where the transit check's notes go: ff02::b7df. */
static inline struct in6_addr config_transit_group(void)
{
	return (struct in6_addr){ .s6_addr = { 0xff, 0x02, [14] = 0xb7, 0xdf } };
}

/* The node whose link-local address is @address, or NO_NODE. */
static inline int config_link_local_node(const struct in6_addr *address)
{
	struct in6_addr first = config_link_local(0);
	int node = address->s6_addr[14] << 8 | address->s6_addr[15];

	return !memcmp(address, &first, 14) && node < MAX_NODES ? node : NO_NODE;
}

/* The keys of [protocol], for a struct settings that starts as SETTINGS_DEFAULT. */
extern const struct ini_key config_protocol_keys[];

/* Returns why the settings contradict each other, or NULL if they do not. */
const char *config_protocol_conflict(const struct settings *settings);

/* A destination: a node's own address, or a network behind it. */
struct prefix {
	uint8_t family; /* AF_INET or AF_INET6 */
	uint8_t length;
	uint8_t bytes[16]; /* zero past the length */
	bool own;	   /* an address, which btdd puts on the node's loopback interface */
	uint8_t exit;	   /* once read from a file: 1 + its number as an exit, or 0 */
	int node;
	int line; /* in the file, or 0 */
};

/* Reads ADDRESS or ADDRESS/LENGTH. Returns 0, -EINVAL, or -EDOM if bits are set past the length. */
int prefix_parse(const char *text, struct prefix *ret);
const char *prefix_format(const struct prefix *prefix, char text[PREFIX_TEXT_MAX]);

/* Orders by family, address and length, for qsort() and bsearch(). */
int prefix_compare(const void *a, const void *b);

/* Does @outer contain all of @inner? */
bool prefix_covers(const struct prefix *outer, const struct prefix *inner);

/* What the street file says about one node, apart from its position and prefixes. */
struct site {
	char name[CONFIG_NAME_MAX]; /* may be empty */
	uint8_t mac[CONFIG_RADIOS][6];
	uint8_t macs_given;		  /* bit n: the file has a key for .mac[n] */
	uint8_t far_mac[MAX_SPAN - 1][6]; /* east2_mac and east3_mac; zero unless given */
	int rate[MAX_SPAN]; /* Mbit/s of the link to node + 1, 2 and 3; 0 unless given */
	double azimuth[2];  /* by enum side; NAN unless given: see street_config_facing() */
};

struct street_config {
	char name[CONFIG_NAME_MAX];
	int port; /* UDP */
	int mtu;  /* what every radio should have */
	struct settings settings;
	int count;
	bool placed; /* the file gives x and y; if not, .poles is a regular zig-zag, to draw with */
	struct pole *poles;
	struct site *sites;
	int prefix_count;
	struct prefix *prefixes; /* once read from a file, in the order of prefix_compare() */
	int exit_count;
	int exits[MAX_EXITS]; /* see exits.h */
};

/* Makes a street of @count nodes, all at (0, 0), with every default. Returns 0 or -ENOMEM. */
int street_config_init(struct street_config *street, const char *name, int count);
void street_config_free(struct street_config *street);

/* Adds an address (@own) or a prefix. Returns as prefix_parse(), or -E2BIG or -ENOMEM. */
int street_config_add(struct street_config *street, int node, const char *text, bool own);

int street_config_parse(const char *name, const char *data, size_t size, struct street_config *ret,
			struct ini_error *error);
int street_config_load(const char *path, struct street_config *ret, struct ini_error *error);

/* The caller checks @f for errors. */
void street_config_write(const struct street_config *street, FILE *f);

/* In a street read from a file, finds the first entry that equals @prefix. NULL if there is none.
 */
const struct prefix *street_config_find(const struct street_config *street,
					const struct prefix *prefix);

/* The direction in which a radio is mounted, as street.h counts angles. */
double street_config_facing(const struct street_config *street, int node, enum side side);

/* The MAC addresses that the street file lists for @side of @node. Returns how many. */
int street_config_macs(const struct street_config *street, int node, enum side side,
		       uint8_t ret[MAX_SPAN][6]);

/* The rate in Mbit/s that the street file gives the link between two neighbours, or 0. */
static inline int street_config_rate(const struct street_config *street, int a, int b)
{
	return street->sites[MIN(a, b)].rate[MAX(a, b) - MIN(a, b) - 1];
}

/* The identity that messages carry. It depends on the name alone. */
uint32_t street_config_chain(const struct street_config *street);

/* A digest of the file's meaning: comments, order, spelling and spelt-out defaults do not count. */
uint64_t street_config_hash(const struct street_config *street);

/* The node's own file. */
struct local_config {
	int self;		    /* NO_NODE until .name has been looked up */
	char name[CONFIG_NAME_MAX]; /* empty if the file gives the number */
	char street[CONFIG_PATH_MAX];
	char key[CONFIG_PATH_MAX];	    /* a file, or "none" */
	char bus_socket[CONFIG_SOCKET_MAX]; /* a path, or "none" */
	bool system_bus;
	bool guard;
	int priority; /* SCHED_FIFO; 0 for ordinary scheduling */

	enum profile profile;
	char interface[CONFIG_RADIOS][CONFIG_LIST_MAX]; /* a name or a list; empty if absent */
	uint32_t netlink_port;				/* of the nl80211 peer; 0 is the kernel */
	bool lock_sectors;

	int route_protocol;
	uint32_t route_table;
	uint32_t route_metric;
};

/* One of the interfaces that a node file names. */
struct config_port {
	char name[IF_NAMESIZE];
	enum config_radio role; /* the first key that names it */
	bool faces[2];		/* by enum side */
};

/* The key that names @port, or "both". */
const char *config_port_role(const struct config_port *port);

/* Takes the lists apart, in the order of the keys. Returns how many interfaces there are. */
int local_config_ports(const struct local_config *local, struct config_port ret[CONFIG_PORTS_MAX]);

/* Sets every default. .self and .key have none. */
void local_config_init(struct local_config *local);

/* Relative paths come back joined to the directory of @name. */
int local_config_parse(const char *name, const char *data, size_t size, struct local_config *ret,
		       struct ini_error *error);

/* The caller checks @f for errors. */
void local_config_write(const struct local_config *local, FILE *f);

static inline bool config_is_none(const char *path)
{
	return !strcmp(path, "none");
}

/* Both files, checked against each other. */
struct config {
	struct local_config local; /* .profile may still be PROFILE_AUTO */
	struct street_config street;
	uint64_t street_hash; /* street_config_hash() */
	uint32_t roster;      /* roster_id(), if the node goes by its name; otherwise 0 */
	char *text;	      /* the street file, likewise; otherwise NULL */
	size_t text_size;
};

static inline struct topology config_topology(const struct config *config)
{
	return (struct topology){ config->local.self, config->street.count };
}

int config_load(const char *path, struct config *ret, struct ini_error *error);

/*
 * As config_load(), but a name that the street lacks is no failure: .local.self is then NO_NODE,
 * and @error says so.
 */
int config_read(const char *path, struct config *ret, struct ini_error *error);

/* Pairs @local with the street file at @path, and only looks up the name. */
int config_read_street(const struct local_config *local, const char *path, struct config *ret,
		       struct ini_error *error);
void config_free(struct config *config);

/* Returns why radios of @profile cannot work in @street, or NULL if they can. */
const char *config_profile_conflict(const struct street_config *street, enum profile profile);

const char *config_radio_name(enum config_radio radio);
