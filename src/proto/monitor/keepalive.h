/* Evidence for radios without slots: the western end of a link sends HELLOs, and both ends listen.
 */
#pragma once

#include "proto/monitor/health.h"

struct keepalive {
	struct health *east;
	int unanswered;	    /* since the last sign of life, up to the number that counts */
	usec_t first, last; /* when the first of those left, and the newest keepalive */
	usec_t doubted;	    /* when an echo was last overdue; -1 if never */
	usec_t early;	    /* the next leaves this much before its time */
	struct timer timer;
};

void keepalive_init(struct keepalive *keepalive, struct health *east);

/* After health_reset(): sets how long the new link has to come up. */
void keepalive_reset(struct keepalive *keepalive, struct health *health);

/* There is a sign of life from the neighbour. */
void keepalive_alive(struct keepalive *keepalive, struct health *health);

/* The neighbour's kernel has answered an echo that left at @sent. */
void keepalive_echo(struct keepalive *keepalive, struct health *health, usec_t sent);

/* An echo to the east is overdue. */
void keepalive_hurry(struct keepalive *keepalive);

/* The radio could not deliver a sounding to the east. */
void keepalive_nack(struct keepalive *keepalive);

/* The radio has given the link up. */
void keepalive_dead(struct health *health);
