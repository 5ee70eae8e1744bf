/* What happens in a world, as lines of text. */
#pragma once

#include <stdio.h>

#include "sim/observation.h"

/* Prints one line, or none for a test packet. @count is the number of nodes. */
void trace_print(FILE *out, int count, const struct observation *observation);
