/*
 * Whether a link's echoes can be relied on. If many get lost while btdd's messages arrive, the link
 * is lossy or a firewall thins them out. The guard cannot tell which, so it leaves such a link to
 * the keepalives, which a firewall does not deceive.
 */
#pragma once

#include "lib/base.h"

/* Starts zeroed. */
struct trust {
	bool lost;
	int bad_spells; /* in a row */
	usec_t since;	/* the present spell began, with these counts */
	uint32_t echoes, answers;
	usec_t last_bad;
};

/* A message has come from the neighbour. The counts are running totals, and may wrap. */
static inline void trust_update(struct trust *trust, usec_t now, uint32_t echoes, uint32_t answers)
{
	enum {
		SPELL = 100 * MSEC,
		SPELL_ECHOES = 4,
		LOSS_PERCENT = 4,
		BAD_SPELLS = 3, /* a blockage of any length spoils at most two */
		RECOVERY = 2 * SEC,
	};
	int64_t sent = (uint32_t)(echoes - trust->echoes);
	int64_t missing = sent - (uint32_t)(answers - trust->answers);

	if (now - trust->since < SPELL || sent < SPELL_ECHOES)
		return;
	trust->since = now;
	trust->echoes = echoes;
	trust->answers = answers;
	if (missing > 1 && 100 * missing > LOSS_PERCENT * sent) {
		trust->last_bad = now;
		trust->bad_spells = MIN(trust->bad_spells + 1, BAD_SPELLS);
		trust->lost |= trust->bad_spells == BAD_SPELLS;
	} else {
		trust->bad_spells = 0;
		trust->lost &= now - trust->last_bad < RECOVERY;
	}
}
