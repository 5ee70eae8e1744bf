#include "radio/radio.h"

const char *radio_fault_name(enum radio_fault fault)
{
	static const char *const names[] = {
		[RADIO_OK] = "ok",	 [RADIO_STARTING] = "starting", [RADIO_MISSING] = "missing",
		[RADIO_DOWN] = "down",	 [RADIO_HUNG] = "hung",		[RADIO_FAILED] = "failed",
		[RADIO_RESET] = "reset",
	};

	return names[fault];
}

const char *radio_locking_name(enum radio_locking locking)
{
	static const char *const names[] = {
		[LOCKING_UNKNOWN] = "unknown",
		[LOCKING_WORKS] = "works",
		[LOCKING_REFUSED] = "refused",
		[LOCKING_UNSUPPORTED] = "unsupported",
	};

	return names[locking];
}

const char *radio_role_name(enum radio_role role)
{
	static const char *const names[] = {
		[RADIO_ROLE_OTHER] = "other",
		[RADIO_ROLE_STATION] = "station",
		[RADIO_ROLE_AP] = "ap",
	};

	return names[role];
}
