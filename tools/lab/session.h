/* A connection to a lab. Functions that return int give the exit status, having printed the cause.
 */
#pragma once

#include <jansson.h>

#include "lab/options.h"
#include "lab/state.h"

#define SESSION_POLL (20 * MSEC)

struct lab_session {
	struct state state;
	int fd, log;
	json_t *status; /* the lab's last reply to "status" */
};

/* Starts a lab, which ends with the session unless told to "detach". */
int session_start(struct lab_session *session, struct lab_options *options, bool temporary);

/* Connects to the lab that $BTD_LAB names. Returns -ESRCH, silently, if there is none. */
int session_open(struct lab_session *session);

/* Leaves the lab as it is. */
void session_close(struct lab_session *session);

/* Ends the lab, waits until nothing is left of it, and closes. Fails if the lab logged trouble. */
int session_end(struct lab_session *session);

/* @words end with NULL. The caller owns the reply in @ret, which may be NULL. */
int session_request(struct lab_session *session, const char *const *words, json_t **ret);

/* Renews session->status, which the functions below read. */
int session_refresh(struct lab_session *session);

json_int_t session_number(const struct lab_session *session, const char *key);
json_t *session_daemon(const struct lab_session *session, int node);
bool session_daemon_is(const struct lab_session *session, int node, const char *state);

/* Moves the calling thread into @node's network namespace. The first call needs to be alone. */
int session_enter(const struct lab_session *session, int node);

/* Moves it on to the air's, since what stays on a node is killed when the lab ends. */
int session_leave(const struct lab_session *session);
