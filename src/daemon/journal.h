/* The events that have a MESSAGE_ID, and so an entry in systemd/btdd.catalog. */
#pragma once

#include "daemon/status.h"
#include "proto/discovery/wiring.h"

void journal_event(const struct config *config, const struct daemon_event *event);
void journal_radio(const struct config *config, const struct radio_status *status);
void journal_mtu(const struct config *config, const struct config_port *port, unsigned mtu,
		 int error);
void journal_mac(const struct config *config, const struct config_port *port, const uint8_t mac[6]);
void journal_neighbour(const struct config *config, int peer, const char *ifname,
		       const uint8_t mac[6]);
void journal_wiring(const struct config *config, const char *ifname, enum wiring_fault fault,
		    const char *text);
void journal_routes_restored(const struct config *config);
void journal_rejected(const struct config *config, const char *reason, uint64_t count);
void journal_stall(const struct config *config, usec_t duration);

/* @error is NULL after a success. */
void journal_reload(const struct config *config, const char *error);
