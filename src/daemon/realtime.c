#include "daemon/realtime.h"

#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>

#include "lib/log.h"

enum {
	REPAIR_STACK = 64 << 10, /* deeper than any repair goes */
};

/* From the linker. */
extern char __executable_start[], etext[];

void realtime_take_priority(int priority)
{
	struct sched_param param = { .sched_priority = priority };
	int error = priority > 0 ? pthread_setschedparam(pthread_self(), SCHED_FIFO, &param) : 0;

	if (error)
		log_print(LOG_NOTICE, "Running without real-time priority: %s", strerror(error));
}

static __attribute__((noinline)) void touch_stack(void)
{
	char stack[REPAIR_STACK];

	explicit_bzero(stack, sizeof(stack));
}

/*
 * A repair's code may not have run for weeks, and reading it back from flash would take longer than
 * the repair. So all of btdd's own is read now. Of the libraries, only what is used stays.
 */
void realtime_lock_memory(void)
{
	if (mlockall(MCL_CURRENT | MCL_ONFAULT) < 0 ||
	    mlock(__executable_start, (uintptr_t)etext - (uintptr_t)__executable_start) < 0)
		log_print(LOG_NOTICE, "Running without locked memory: %s", strerror(errno));
	touch_stack();
}
