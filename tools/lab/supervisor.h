/*
 * The supervisor owns a lab's namespaces and is the parent of the air's process. Whichever of the
 * two outlives the other ends every process in the namespaces and removes the lab's directory.
 */
#pragma once

#include "lab/options.h"
#include "lab/state.h"

/*
 * Starts a lab in the locked directory @state, with @log as its stderr. Returns a connection to
 * it, or a negative errno. The lab ends with that connection unless told to "detach".
 */
int supervisor_start(const struct lab_options *options, const struct state *state, int log);
