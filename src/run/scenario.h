/*
 * What a run consists of: the street, the settings, and what happens when. The file format is in
 * docs/scenarios.md. Times count from the scenario's start, the instant at which traffic flows.
 */
#pragma once

#include "core/settings.h"
#include "core/street.h"

enum {
	SCENARIO_SIZE_MAX = 1 << 20,
	SCENARIO_FAULTS_MAX = 4096, /* one for each link or node that an event names */
	SCENARIO_VEHICLES_MAX = 256,
	SCENARIO_STOPS_MAX = 16,
	SCENARIO_NAME_MAX = 64,
	SCENARIO_ERROR_MAX = 512,
};

#define SCENARIO_TIME_MAX (24 * 3600 * SEC)

enum profile {
	PROFILE_SCHEDULED,
	PROFILE_WIL6210,
};

enum fault_kind {
	FAULT_BLOCK,	   /* nothing passes between a and b; it sets in over .fade */
	FAULT_ONE_WAY,	   /* nothing passes from a to b */
	FAULT_ATTENUATION, /* .amount dB more loss between a and b; it sets in over .fade */
	FAULT_LOSS,	   /* the share .amount of the frames between a and b is lost */
	FAULT_FAIL,	   /* node a loses power */
	FAULT_RESTORE,	   /* undoes the faults between a and b; with b = NO_NODE, powers a up */
};

struct fault {
	usec_t at;
	enum fault_kind kind;
	int a, b;
	double amount;
	usec_t fade;
};

/* A box that drives in a straight line from @from to @to, and is there only meanwhile. */
struct scenario_vehicle {
	char name[SCENARIO_NAME_MAX];
	double length, width, height; /* metres */
	double speed;		      /* m/s */
	double attenuation;	      /* dB through its body */
	usec_t at;
	struct pole from, to; /* of its centre */
	int stop_count;
	struct {
		double distance; /* from @from; ascending */
		usec_t wait;	 /* NEVER: it stays */
	} stops[SCENARIO_STOPS_MAX];
};

struct scenario {
	int count;
	struct pole poles[MAX_NODES];
	double beamwidth;
	struct settings settings;
	enum profile profile;
	double loss; /* the share of control messages lost after the radio's retries */
	uint64_t seed;
	usec_t duration; /* the run lasts at least this long */

	struct fault *faults; /* in order of time */
	size_t fault_count;
	struct scenario_vehicle *vehicles;
	size_t vehicle_count;
};

/* The default street with @count nodes and default settings, on which nothing happens. */
void scenario_init(struct scenario *scenario, int count);

/* Frees the faults and vehicles. */
void scenario_release(struct scenario *scenario);

/*
 * Reads a scenario file over an initialised @scenario, whose values stand where the file is silent.
 * Returns 0, or -errno with "NAME:LINE: cause" in @error. Release @scenario either way.
 */
int scenario_parse(struct scenario *scenario, const char *name, const char *text, size_t len,
		   char error[SCENARIO_ERROR_MAX]);
int scenario_load(struct scenario *scenario, const char *path, char error[SCENARIO_ERROR_MAX]);

/* Inserts @fault after those of the same or an earlier time. Returns 0, -E2BIG or -ENOMEM. */
int scenario_add_fault(struct scenario *scenario, const struct fault *fault);

/*
 * Adds a copy of @fault for each link in @links, a list such as "4-5, 4-7".
 * Returns 0, or -errno with the cause in @error.
 */
int scenario_add_links(struct scenario *scenario, const struct fault *fault, const char *links,
		       char error[SCENARIO_ERROR_MAX]);

/* The same for a list of nodes, such as "4, 9". */
int scenario_add_nodes(struct scenario *scenario, const struct fault *fault, const char *nodes,
		       char error[SCENARIO_ERROR_MAX]);

/* When the last thing happens, or the duration if that is later. */
usec_t scenario_end(const struct scenario *scenario);

/* When @vehicle leaves the street, or parks for good. */
usec_t scenario_vehicle_end(const struct scenario_vehicle *vehicle);

const char *profile_name(enum profile profile);
