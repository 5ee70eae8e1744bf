/*
 * The running daemons that this one would fight with, and that its claims do not show: those too
 * old to claim anything, and those that route one of its prefixes with its metric.
 */
#pragma once

#include "config/config.h"

/*
 * Call it with the claims taken; @config is from @path. Changes nothing. Returns 0, or -EBUSY once
 * it has logged what another btdd holds.
 */
int rivals_check(const char *path, const struct config *config);
