/* Threads beside the event loop. */
#pragma once

#include <pthread.h>
#include <signal.h>

/* Starts a thread that takes no signal, since the loop reads them all. Returns 0 or -errno. */
static inline int thread_start(pthread_t *ret, const pthread_attr_t *attr, void *(*run)(void *),
			       void *data)
{
	sigset_t all, old;
	int r;

	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	r = pthread_create(ret, attr, run, data);
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	return -r;
}
