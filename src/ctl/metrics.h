/* A node's status in the Prometheus text format. btdctl(1) lists the metrics. */
#pragma once

#include <jansson.h>
#include <stdio.h>

/* With a @status of NULL it writes only that btdd is not up. */
void metrics_write(FILE *out, const json_t *status);
