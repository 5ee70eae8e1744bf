/* The node's events as lines of the log. */
#pragma once

#include "daemon/status.h"

void journal_event(int self, const struct daemon_event *event);
