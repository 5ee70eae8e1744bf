/* Routine messages to the service manager. */
#pragma once

/* As sd_notify(), but drops @state where that would wait for a manager that is not reading. */
void notify_or_drop(const char *state);
