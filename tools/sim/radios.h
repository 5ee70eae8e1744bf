/*
 * What btdd's radio back ends are to a core. They pass on what the air reports: at once, or later
 * if the core is frozen or a message delayed. And they poll for what it does not.
 */
#pragma once

#include "sim/packets.h"

/* The shares of control messages that come up to .max_delay late, and a second time as late. */
struct disorder {
	double delay_share, duplicate_share;
	usec_t max_delay;
};

struct sim_radios {
	struct sim_env *env;
	struct host *hosts;
	struct packets *packets;  /* gets the data and standby frames */
	struct disorder disorder; /* may be set */
	bool no_wifi_status;	  /* may be set: wil6210 reports no ACK or NACK */
};

/* Their context is the struct sim_radios. */
extern const struct air_ops sim_radios_ops;

/* Sets up the radios for a fresh core. */
void sim_radios_start(struct host *host);

/* Hands the core what is due in its inbox, and polls if that is due. */
void sim_radios_run(struct sim_radios *radios, struct host *host);

/* Blind radios: the port toward @peer loses its carrier, or gets it back. */
void sim_radios_set_carrier(struct sim_radios *radios, struct host *host, int peer, bool on);
