/* What has gone wrong between btdd and the kernel. */
#pragma once

#include <stdint.h>

struct kernel_counters {
	uint64_t route_errors;	   /* changes that the kernel refused */
	uint64_t routes_restored;  /* times that another program's change was undone */
	uint64_t netlink_overruns; /* times that the kernel dropped notifications */
};
