/* D-Bus values as JSON. Nothing here knows a key, so a newer daemon's keys pass through. */
#pragma once

#include <jansson.h>
#include <systemd/sd-bus.h>

/* Converts the a{sv} that @message holds. Returns NULL if it cannot. */
json_t *decode_message(sd_bus_message *message);
