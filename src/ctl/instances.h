/* btdctl instances: every btdd that this machine has a node file or a socket for. */
#pragma once

#include "ctl/views/view.h"

/* Asks each for its status, within @timeout. Returns NULL if memory is short. */
json_t *instances_survey(usec_t timeout);

view_fn instances_view;
