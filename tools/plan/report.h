/* A plan for people, for scripts and for maps. The callers check @f for errors. */
#pragma once

#include "plan/plan.h"

#define REPORT_JSON_FLAGS JSON_REAL_PRECISION(12)

/* With @all, the table holds the alternative links too. */
void report_print(const struct plan *plan, bool all, FILE *f);

json_t *report_json(const struct plan *plan);
json_t *report_geojson(const struct plan *plan);
