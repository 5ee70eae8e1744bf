/* How avoidable_us is distributed over the trials in which no control messages are lost. */
#pragma once

#include "sim/campaign.h"

struct campaign_ceiling;

/* Release it with free(). */
struct campaign_ceiling *campaign_ceiling_new(void);
void campaign_ceiling_add(struct campaign_ceiling *all, uint32_t seed,
			  const struct trial_result *trial);

/* Returns a new array. */
json_t *campaign_ceiling_json(const struct campaign_ceiling *all);
void campaign_ceiling_print(const struct campaign_ceiling *all, FILE *out);
