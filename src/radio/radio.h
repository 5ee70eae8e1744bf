/*
 * A node's radios, behind one interface for every profile.
 *
 * Every function is for the thread that runs the event loop, and every callback comes from that
 * loop. Only radios_detect(), radios_new(), radios_free() and radio_inspect()
 * can block. The layer remembers what is wanted, and sets it again whenever a
 * radio may have lost it. It leaves addresses, routes and the interfaces' flags to its owner.
 */
#pragma once

#include <net/ethernet.h>
#include <net/if.h>

#include "proto/node.h"
#include "radio/traits.h"

enum {
	RADIOS_MAX = 16,
	RADIO_TEXT_MAX = 200,
};

/* A neighbour that a radio serves. */
struct radio_peer {
	int node;
	uint8_t mac[ETH_ALEN]; /* of the neighbour's radio that faces this one */
	double angle; /* street_angle_between(its bearing, this radio's mounting direction) */
};

struct radio_config {
	char ifname[IF_NAMESIZE];
	enum side side; /* means nothing for an interface that leads to both */
	int peer_count;
	struct radio_peer peers[2 * MAX_SPAN]; /* at most MAX_SPAN to a side */
};

/* A radio's interface, as rtnetlink tells of it. */
struct radio_port {
	int ifindex; /* 0 while missing */
	bool up, carrier;
};

struct radios_config {
	enum profile profile;
	uint32_t port;	   /* nl80211's netlink port: 0 for the kernel, EMU_PORT in the lab */
	usec_t poll;	   /* wil6210: between polls of the station in use; 0 for 250 ms */
	bool free_sectors; /* wil6210: never lock a sector */
	int count;
	struct radio_config radios[RADIOS_MAX];
};

/* What is wrong with a radio itself, as opposed to one of its links. */
enum radio_fault {
	RADIO_OK,
	RADIO_STARTING, /* not set up yet */
	RADIO_MISSING,	/* there is no such interface, or it is no radio */
	RADIO_DOWN,	/* the interface is down, or a plain one has no carrier */
	RADIO_HUNG,	/* a command has not returned for a second, or slot timing has stopped */
	RADIO_FAILED,	/* it refuses a command, or cannot aim at any of its peers */
	RADIO_RESET,	/* it lost its state, which is being set again */
};

/* Can sectors be locked through the QCA commands? */
enum radio_locking {
	LOCKING_UNKNOWN, /* not tried, or not this profile */
	LOCKING_WORKS,
	LOCKING_REFUSED,     /* the driver's attribute policy is broken, as in stock kernels */
	LOCKING_UNSUPPORTED, /* the driver or firmware lacks them, or a lock does not hold */
};

struct radio_status {
	char ifname[IF_NAMESIZE];
	int ifindex; /* 0 while missing */
	enum radio_fault fault;
	char detail[RADIO_TEXT_MAX]; /* the fault's cause, for people; empty if none */
	int peer;		     /* as last set or read back; NO_NODE if none */
	int sector;		     /* aimed or locked at that peer; -1 if none */
	enum radio_locking locking;
	uint64_t commands, errors; /* requests sent, and refused */
	uint64_t faults;	   /* times it left RADIO_OK */
	uint64_t overruns;	   /* times that events were lost */
};

/* The first five match the node_*() calls of the same names. Only .dropped may be NULL. */
struct radio_ops {
	/* scheduled. A cycle of SLOT_CYCLE slots starts at @origin, on CLOCK_MONOTONIC. */
	void (*slot_timing)(void *ctx, usec_t origin, usec_t slot);
	void (*slot_report)(void *ctx, const struct slot_report *report);
	void (*tx_status)(void *ctx, int peer, bool acked, int signal, int rate);
	/* Radios without slots. */
	void (*link_quality)(void *ctx, int peer, int signal, int rate);
	void (*link_lost)(void *ctx, int peer);
	/*
	 * scheduled. The data frames that all radios together have given up: when each has first
	 * told, and then whenever it grows. Never, if one of them keeps no count.
	 */
	void (*dropped)(void *ctx, uint64_t total);
	/* The fault or the ifindex of radio number @index has changed. */
	void (*changed)(void *ctx, int index, const struct radio_status *status);
	/* Something for the log, said once. @priority is syslog's. */
	void (*notice)(void *ctx, int index, int priority, const char *text);
};

struct event_base;
struct radios;

/*
 * Replaces PROFILE_AUTO in @config with what its interfaces turn out to be. Returns 0, or a
 * negative errno with a sentence in @error: -ENODEV if none is there yet.
 */
int radios_detect(struct radios_config *config, char error[RADIO_TEXT_MAX]);

/*
 * Starts the back end of a profile other than PROFILE_AUTO. No beam moves before radios_steer(). A
 * radio that is missing is a fault and no error. Fails as radios_detect() does.
 */
int radios_new(struct event_base *base, const struct radios_config *config,
	       const struct radio_ops *ops, void *ctx, struct radios **ret,
	       char error[RADIO_TEXT_MAX]);

/* Unlocks sectors, leaves schedules in force, and waits a few seconds at most for a hung radio. */
void radios_free(struct radios *radios);

/* Does the driver answer SO_WIFI_STATUS for datagrams to @peer? False until its radio is set up. */
bool radios_wifi_status(const struct radios *radios, int peer);

/* As node_ops.steer. Neither blocks nor allocates; a request that has not left yet is replaced. */
void radios_steer(struct radios *radios, enum side side, int peer, int polarity);

/*
 * Takes the peers, MAC addresses and angles for radio number @index. Its name and side stay. May be
 * repeated with no change.
 */
void radios_set_peers(struct radios *radios, int index, const struct radio_config *config);

/* Tells the state of radio number @index's interface, at the start and when it may have changed. */
void radios_port_changed(struct radios *radios, int index, const struct radio_port *port);

/* Checks every radio again now, for instance because an interface came up. */
void radios_refresh(struct radios *radios);

/* Delivers the events that are waiting. Call it before acting on a timer. */
void radios_drain(struct radios *radios);

void radios_status(const struct radios *radios, int index, struct radio_status *ret);

/* A scheduled radio's capabilities. */
struct radio_caps {
	uint32_t version;
	usec_t slot;
	int max_peers;
	int sector_count;
	double sector_first, sector_step; /* degrees */
};

/* Returns the sector nearest to @angle, or -ERANGE if the radio cannot aim there. */
int radio_sector(const struct radio_caps *caps, double angle);

enum radio_role {
	RADIO_ROLE_OTHER,
	RADIO_ROLE_STATION,
	RADIO_ROLE_AP,
};

struct radio_info {
	int ifindex;
	uint8_t mac[ETH_ALEN];
	enum radio_role role;
	enum profile profile; /* the one that btdd would choose */
	bool band_60ghz;
	bool wifi_status;	     /* SO_WIFI_STATUS is answered */
	struct radio_caps caps;	     /* scheduled, and with CAP_NET_ADMIN; otherwise zero */
	enum radio_locking locking;  /* wil6210; unknown while down or without CAP_NET_ADMIN */
	int stations;		     /* wil6210: associated peers */
	bool signal;		     /* wil6210: they come with a level in dBm */
	char detail[RADIO_TEXT_MAX]; /* why the call failed, or why something above is unknown */
};

/*
 * Asks one radio what it is and can do, and changes nothing. Blocks for as long as the radio does.
 * Returns 0, -ENOENT without nl80211, -ENODEV if @ifname is no wireless interface, or another
 * negative errno. @ret->detail is written in every case.
 */
int radio_inspect(const char *ifname, uint32_t port, struct radio_info *ret);

/* A stable lower-case name, as users' programs see it. */
const char *radio_fault_name(enum radio_fault fault);
