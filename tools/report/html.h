/* The page of --html: the files in page/, and the run as JSON. page/run.js describes that. */
#pragma once

#include "report/timeline.h"

struct html_subject {
	enum picture_source source;
	const char *path;		    /* of the scenario, or NULL */
	const struct street_config *street; /* or NULL */
};

/* Returns 0 or -errno. */
int html_write(FILE *out, const struct html_subject *subject, const struct timeline *timeline,
	       const struct run_result *result);
