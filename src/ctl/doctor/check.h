/* What doctor's checks work with: the machine that they ask, and the list of findings. */
#pragma once

#include <jansson.h>
#include <limits.h>

#include "config/config.h"
#include "ctl/text.h"
#include "radio/radio.h"

struct doctor_interface {
	bool up;
	int mtu;
	bool no_carrier;
};

/* What the checks ask. The functions return 0 or a negative errno. */
struct doctor_machine {
	const char *root; /* goes before /proc, /etc and the like */
	int (*inspect_radio)(const char *ifname, uint32_t port, struct radio_info *ret);
	int (*inspect_interface)(const char *ifname, struct doctor_interface *ret);
	int (*list_nexthops)(void);
	int (*ask_network_manager)(const char *ifname); /* 1 if it manages the interface */
};

extern const struct doctor_machine doctor_this_machine;

enum level {
	LEVEL_OK,
	LEVEL_NOTE,    /* a limit to know of, or a check that could not be made */
	LEVEL_WARNING, /* btdd will run, but worse than it could */
	LEVEL_ERROR,   /* btdd will not start, or traffic will not pass */
	LEVEL_COUNT,
};

struct doctor {
	const struct doctor_machine *machine;
	const struct config *config; /* NULL if it cannot be read */
	struct config_port ports[CONFIG_PORTS_MAX];
	int port_count;	      /* 0 without a configuration */
	const json_t *status; /* of a daemon that runs with that file, or NULL */
	json_t *findings;
	int counts[LEVEL_COUNT];
	bool out_of_memory;
};

void doctor_find(struct doctor *doctor, enum level level, const char *check, const char *format,
		 ...) __attribute__((format(printf, 4, 5)));

/* Adds the remedy to the last finding. */
void doctor_fix(struct doctor *doctor, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

struct doctor_path {
	char text[PATH_MAX];
};

/* The path that @format gives, below the machine's root. */
struct doctor_path doctor_path(const struct doctor *doctor, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* These read a file's first line. They fail with a negative errno. */
int doctor_read_line(const char *path, char *ret, int size);
int doctor_read_number(const char *path);

/* Each is in the file of its name. */
void doctor_check_radios(struct doctor *doctor);
void doctor_check_neighbours(struct doctor *doctor);
void doctor_check_rings(struct doctor *doctor);
void doctor_check_kernel(struct doctor *doctor);
void doctor_check_networkd(struct doctor *doctor);
void doctor_check_network_manager(struct doctor *doctor);
