/*
 * --html and --pcap of a run. While it lasts, the air's process and the traffic's thread only fill
 * a spool each; the files are made once the lab has ended. Functions that return int give the exit
 * status, having printed the cause. Without those options they do nothing.
 */
#pragma once

#include "lab/session.h"
#include "report/picture.h"

/* Starts out zeroed. */
struct recording {
	struct picture *picture;
	FILE *air, *packets;
};

/* Before the lab starts, so that a file that cannot be written costs no run. */
int recording_open(struct recording *recording, const struct lab_options *options);

/* Takes hold of the spools in the lab's directory, which goes when the lab ends. */
int recording_attach(struct recording *recording, const struct lab_session *session);

/* Writes the files, and releases everything. @result is NULL if the run failed. */
int recording_close(struct recording *recording, const struct run_result *result);
