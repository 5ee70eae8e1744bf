/* Checks whether this machine can run btdd, and says how to fix what it lacks. Changes nothing. */
#pragma once

#include "config/config.h"
#include "ctl/views/view.h"
#include "radio/radio.h"

struct doctor_interface {
	bool up;
	int mtu;
	bool no_carrier;
};

/* Where the facts come from. The functions return 0 or a negative errno. */
struct doctor_machine {
	const char *root; /* goes before /proc, /etc and the like */
	int (*inspect_radio)(const char *ifname, uint32_t port, struct radio_info *ret);
	int (*inspect_interface)(const char *ifname, struct doctor_interface *ret);
	int (*list_nexthops)(void);
	int (*ask_network_manager)(const char *ifname); /* 1 if it manages the interface */
};

extern const struct doctor_machine doctor_this_machine;

/*
 * Returns the findings, or NULL if memory is short. @status is the running daemon's, or NULL with
 * the reason in @absence. Without @config_path it checks the daemon's file, or else the default.
 */
json_t *doctor_examine(const struct doctor_machine *machine, const char *config_path,
		       const json_t *status, const char *absence);

view_fn doctor_view;

/* The rest is shared by the checks. */

enum level {
	LEVEL_OK,
	LEVEL_NOTE,    /* a limit to know of, or a check that could not be made */
	LEVEL_WARNING, /* btdd will run, but worse than it could */
	LEVEL_ERROR,   /* btdd will not start, or traffic will not pass */
};

struct doctor {
	const struct doctor_machine *machine;
	const struct config *config; /* NULL if it cannot be read */
	struct config_port ports[CONFIG_PORTS_MAX];
	int port_count;	      /* 0 without a configuration */
	const json_t *status; /* of a daemon that runs with that file, or NULL */
	json_t *findings;
	bool out_of_memory;
};

void doctor_find(struct doctor *doctor, enum level level, const char *check, const char *format,
		 ...) __attribute__((format(printf, 4, 5)));

/* Adds the remedy to the last finding. */
void doctor_fix(struct doctor *doctor, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

enum {
	DOCTOR_LINE_MAX = 64,
};

/* These read the first line of the file whose path @format gives. They fail with a negative errno.
 */
int doctor_read_line(const struct doctor *doctor, char ret[DOCTOR_LINE_MAX], const char *format,
		     ...) __attribute__((format(printf, 3, 4)));
int doctor_read_number(const struct doctor *doctor, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

void doctor_check_radios(struct doctor *doctor);
void doctor_check_neighbours(struct doctor *doctor);
void doctor_check_rings(struct doctor *doctor);
void doctor_check_kernel(struct doctor *doctor);
void doctor_check_networkd(struct doctor *doctor);
void doctor_check_network_manager(struct doctor *doctor);
