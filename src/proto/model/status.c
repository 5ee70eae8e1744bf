#include "proto/model/status.h"

const char *cause_name(enum cause cause)
{
	static const char *const names[] = {
		[CAUSE_BLOCKED] = "blocked", [CAUSE_FADING] = "fading", [CAUSE_RESTORE] = "restore",
		[CAUSE_DRAIN] = "drain",     [CAUSE_MANUAL] = "manual",
	};

	return names[cause];
}

const char *step_name(enum step step)
{
	static const char *const names[] = {
		[STEP_DETECT] = "detect", [STEP_TELL] = "tell",	  [STEP_PROBE] = "probe",
		[STEP_DECIDE] = "decide", [STEP_ROUTE] = "route", [STEP_STEER] = "steer",
	};

	return names[step];
}

const char *node_state_name(enum node_state state)
{
	static const char *const names[] = {
		[STATE_JOINING] = "joining",	 [STATE_RUNNING] = "running",
		[STATE_QUIET] = "quiet",	 [STATE_PREPARING] = "preparing",
		[STATE_DETECTING] = "detecting", [STATE_SWITCHING] = "switching",
	};

	return names[state];
}

const char *link_role_name(enum link_role role)
{
	static const char *const names[] = {
		[ROLE_ABSENT] = "absent",
		[ROLE_ACTIVE] = "active",
		[ROLE_STANDBY] = "standby",
	};

	return names[role];
}

const char *drop_name(enum drop drop)
{
	static const char *const names[] = {
		[DROP_MALFORMED] = "malformed", [DROP_VERSION] = "version", [DROP_CHAIN] = "chain",
		[DROP_SENDER] = "sender",	[DROP_STALE] = "stale",
	};

	return names[drop];
}
