/* What the scenario did to the street, as lists for the page. Times count from the origin. */
#pragma once

#include "report/timeline.h"

/* Sets "poles", "vehicles", "faults", "shadows" and "shadows_end" in @run, up to @end. */
void scene_describe(json_t *run, const struct timeline *timeline, const struct scenario *scenario,
		    usec_t end);
