/* The [protocol] section, which street files and scenarios share. */
#include "config/config.h"

#define AT(field) offsetof(struct settings, field)

static const char *const modes[] = { [MODE_CLASSIC] = "classic", [MODE_FAST] = "fast", NULL };

const struct ini_key config_protocol_keys[] = {
	{ "mode", INI_CHOICE, AT(mode), .choices = modes },
	{ "reschedule", INI_BOOL, AT(reschedule), .fallback = NULL },
	{ "slot", INI_DURATION, AT(slot), .min = 50, .max = 1 * SEC },
	{ "hop", INI_DURATION, AT(hop), .min = 1, .max = 1 * SEC },
	{ "hold", INI_DURATION, AT(hold), .min = 0, .max = 3600 * SEC },
	{ "hold_max", INI_DURATION, AT(hold_max), .min = 0, .max = 86400 * SEC },
	{ "probe_interval", INI_DURATION, AT(probe_interval), .min = 1 * MSEC, .max = 60 * SEC },
	{ "keepalive", INI_DURATION, AT(keepalive), .min = 500, .max = 10 * SEC },
	{ "keepalive_retry", INI_DURATION, AT(keepalive_retry), .min = 0, .max = 10 * SEC },
	{ "fade_margin", INI_INT, AT(fade_margin), .min = 0, .max = 60 },
	{ 0 },
};

const char *config_protocol_conflict(const struct settings *settings)
{
	if (settings->hold > settings->hold_max)
		return "hold is longer than hold_max";
	if (settings->keepalive_retry > settings_keepalive(settings))
		return "keepalive_retry is longer than keepalive";
	return NULL;
}
