#include "plan/warn.h"

#include <stdarg.h>

#include "common/text.h"

void warn_add(json_t *warnings, const char *kind, int west, int east, const char *format, ...)
{
	char raw[INI_ERROR_MAX], message[INI_ERROR_MAX];
	json_t *nodes = west == NO_NODE ? json_array() : json_pack("[ii]", west, east);
	va_list args;

	va_start(args, format);
	vsnprintf(raw, sizeof(raw), format, args);
	va_end(args);
	text_clean(raw, message, sizeof(message));
	json_array_append_new(warnings, json_pack("{ss so ss}", "kind", kind, "nodes", nodes,
						  "message", message));
}
