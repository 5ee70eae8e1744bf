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

/* As thread_start(), for a thread that is detached and has no real-time priority. */
static inline int thread_start_background(void *(*run)(void *), void *data)
{
	struct sched_param own = { 0 };
	pthread_attr_t attr;
	pthread_t thread;
	int r;

	pthread_attr_init(&attr);
	pthread_attr_setdetachstate(&attr, PTHREAD_CREATE_DETACHED);
	/* Other policies are inherited, since leaving SCHED_IDLE can take a privilege. */
	if (sched_getparam(0, &own) == 0 && own.sched_priority > 0) {
		pthread_attr_setinheritsched(&attr, PTHREAD_EXPLICIT_SCHED);
		pthread_attr_setschedpolicy(&attr, SCHED_OTHER);
		pthread_attr_setschedparam(&attr, &(struct sched_param){ 0 });
	}
	r = thread_start(&thread, &attr, run, data);
	pthread_attr_destroy(&attr);
	return r;
}
