/* The recent course of the radios' count of dropped frames, to tell what a switch cost. */
#pragma once

#include "lib/base.h"

enum {
	LOSS_READINGS = 64,
};

/* Starts out zeroed. */
struct loss {
	size_t count;
	struct {
		usec_t at;
		uint64_t total;
	} readings[LOSS_READINGS];
};

/* The count became @total at @now. Neither may be less than the last. */
void loss_note(struct loss *loss, usec_t now, uint64_t total);

/* How much it grew after @from, up to and including @to; -1 if no reading is as old as @from. */
int64_t loss_between(const struct loss *loss, usec_t from, usec_t to);
