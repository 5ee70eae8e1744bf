/* btdd as a service: the event loop, the signals, and what the service manager is told. */
#pragma once

/* Runs the daemon and its D-Bus interface until a signal ends them. Logs why it failed. */
int service_run(const char *config_path);
