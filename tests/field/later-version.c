/*
 * Linked into btdd with --wrap=wire_encode, this makes it a later version of itself: every message
 * has a field, and a flag, that no release knows.
 */
#include <string.h>
#include <syslog.h>

#include "lib/log.h"
#include "proto/model/wire.h"

enum {
	UNKNOWN_FLAG = 1 << 7,
};

size_t real_encode(const struct message *message, uint8_t *data) __asm__("__real_wire_encode");
size_t later_encode(const struct message *message, uint8_t *data) __asm__("__wrap_wire_encode");

size_t later_encode(const struct message *message, uint8_t *data)
{
	static const uint8_t field[] = { 200, 0, 5, 'l', 'a', 't', 'e', 'r' };
	static bool announced;
	struct message flagged = *message;
	size_t len;

	if (!announced)
		log_print(LOG_INFO, "Speaking a later version");
	announced = true;

	flagged.flags |= UNKNOWN_FLAG;
	len = real_encode(&flagged, data);
	if (len + sizeof(field) > WIRE_MAX)
		return len;
	memcpy(data + len, field, sizeof(field));
	return len + sizeof(field);
}
