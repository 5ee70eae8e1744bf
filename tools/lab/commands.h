/* btd-lab's commands. argv[0] is the command's name, and each returns the exit status. */
#pragma once

#include "lab/chain.h"

/* These two start a lab. */
int command_run(struct lab_options *options);
int command_up(struct lab_options *options);

/* These use a running one, and session->status is fresh. */
int command_status(struct lab_session *session, int argc, char **argv); /* or wait */
int command_addr(struct lab_session *session, int argc, char **argv);
int command_log(struct lab_session *session, int argc, char **argv);
int command_exec(struct lab_session *session, int argc, char **argv);
int command_play(struct lab_session *session, int argc, char **argv);

/* Any other that the lab knows. One that starts or ends daemons waits for them. */
int command_relay(struct lab_session *session, int argc, char **argv);
