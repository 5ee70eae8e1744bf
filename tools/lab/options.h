/* The command line of "run" and "up", and the street that follows from it. */
#pragma once

#include "lab/backend.h"
#include "scenario/options.h"

#define LAB_DEFAULT_PATIENCE (60 * SEC)

#define LAB_NO_STALL                                                                               \
	"the lab cannot stall an ethernet radio, whose frames stay in the kernel; btd-sim can"

struct lab_options {
	struct run_options run;
	const struct backend *backend;
	enum sector_commands sectors;
	int hop_limit;
	bool no_signal, no_realtime;
	int capacity;	  /* Mbit/s at which a link carries data */
	int mtu;	  /* 0: as the street has it */
	usec_t traffic;	  /* between test packets */
	usec_t patience;  /* the limit of every wait */
	const char *logs; /* a directory for the daemons' logs, or NULL */
	bool stopped[LAB_NODES_MAX];

	struct street_config street;
	struct local_config locals[LAB_NODES_MAX];
};

/* Fills zeroed @options. Returns the exit status, having printed the cause. Release either way. */
int lab_options_parse(struct lab_options *options, int argc, char **argv);
void lab_options_release(struct lab_options *options);

void lab_options_help(FILE *out);

/* Marks the nodes of @text, "all" or a list such as "2,5-7", in @ret. Returns 0 or -EINVAL. */
int lab_parse_nodes(const char *text, int count, bool ret[LAB_NODES_MAX]);
