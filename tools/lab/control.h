/*
 * The lab's socket. A request is one packet: the words of a command, each ending in NUL. The reply
 * is one packet: a byte with the exit status, then JSON if that is 0, or else the cause.
 */
#pragma once

#include <sys/queue.h>
#include <sys/un.h>

#include "lab/lab.h"

enum {
	CONTROL_REQUEST_MAX = 8192,
	CONTROL_WORDS_MAX = 32,
	CONTROL_REPLY_MAX = 1 << 17,
};

/* Starts out zeroed. */
struct control {
	struct lab *lab;
	LIST_HEAD(, control_connection) connections; /* the listening socket is one of them */
};

struct sockaddr_un control_address(const struct state *state);

/* Listens, and serves the connection @owner too. Prints the cause of a failure. Close either way.
 */
int control_open(struct control *control, struct lab *lab, int owner);
void control_close(struct control *control);
