/*
 * The lab's socket. A request is one packet: the words of a command, each ending in NUL. The reply
 * is one packet: a byte with the exit status, then JSON if that is 0, or else the cause.
 */
#pragma once

#include <sys/un.h>

#include "lab/lab.h"

enum {
	CONTROL_REQUEST_MAX = 8192,
	CONTROL_WORDS_MAX = 32,
	CONTROL_REPLY_MAX = 1 << 17,
};

struct control;

struct sockaddr_un control_address(const struct state *state);

/* Listens, and serves the connection @owner too. Prints the cause of a failure. */
int control_open(struct lab *lab, int owner, struct control **ret);
void control_close(struct control *control);
