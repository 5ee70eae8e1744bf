/* btd-lab's commands. argv[0] is the command's name, and each returns the exit status. */
#pragma once

#include "lab/chain.h"

/* These two start a lab. */
int command_run(struct lab_options *options);
int command_up(struct lab_options *options);

/* These use a running one, and the session's status is fresh. */
int command_status(struct chain_view *chain, int argc, char **argv); /* or wait */
int command_addr(struct chain_view *chain, int argc, char **argv);
int command_log(struct chain_view *chain, int argc, char **argv);
int command_exec(struct chain_view *chain, int argc, char **argv);
int command_play(struct chain_view *chain, int argc, char **argv);

/* Any other that the lab knows. One that starts or ends daemons waits for them. */
int command_relay(struct chain_view *chain, int argc, char **argv);
