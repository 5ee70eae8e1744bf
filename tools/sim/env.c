#include "sim/env.h"

#include <stdarg.h>

void sim_violation(struct sim_env *env, int node, const char *format, ...)
{
	char text[160];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	env->result.violations++;
	sim_observe(env, (struct observation){ OBSERVE_VIOLATION, .node = node, .text = text });
}

usec_t sim_patience(const struct sim_env *env)
{
	const struct settings *settings = &env->scenario->settings;

	return 25 * (settings->probe_interval + settings_keepalive(settings)) +
	       10000 * settings->hop + (1000 + 20 * env->scenario->count) * settings->slot;
}
