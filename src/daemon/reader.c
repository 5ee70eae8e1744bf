#include "daemon/reader.h"

#include <errno.h>
#include <pthread.h>
#include <sodium.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "lib/thread.h"

/* The thread and the loop share it, and whichever lets go last frees it. */
struct reader_job {
	atomic_int holders;
	const char *path;
	int fd; /* readable once .reading is filled in */
	_Atomic(struct reading *) ready;
	struct reading reading;
};

static void let_go(struct reader_job *job)
{
	if (atomic_fetch_sub(&job->holders, 1) > 1)
		return;
	/* If nobody has taken it. */
	if (atomic_load(&job->ready) && job->reading.result >= 0)
		config_free(&job->reading.config);
	sodium_memzero(&job->reading.keys, sizeof(job->reading.keys));
	if (job->fd >= 0)
		close(job->fd);
	free(job);
}

static void *run(void *arg)
{
	struct reader_job *job = arg;
	struct reading *reading = &job->reading;

	pthread_setname_np(pthread_self(), "reload");
	reading->result =
		reload_read_again(job->path, &reading->config, &reading->keys, &reading->error);
	atomic_store(&job->ready, reading);
	eventfd_write(job->fd, 1);
	let_go(job);
	return NULL;
}

void reader_close(struct reader *reader)
{
	if (!reader->job)
		return;
	event_stop(&reader->finished);
	let_go(reader->job);
	reader->job = NULL;
	reader->stale = false;
}

static void on_finished(evutil_socket_t fd, short what, void *ctx)
{
	struct reader *reader = ctx;
	bool stale = reader->stale;

	if (!stale)
		reader->done(reader->ctx, atomic_exchange(&reader->job->ready, NULL));
	reader_close(reader);
	if (stale)
		reader_ask(reader);
}

static int start(struct reader *reader)
{
	struct reader_job *job = calloc(1, sizeof(*job));
	int r;

	if (!job)
		return -ENOMEM;
	reader->job = job;
	job->holders = 1;
	job->path = reader->path;
	job->fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
	if (job->fd < 0)
		return -errno;
	event_init_at(&reader->finished, reader->base, PRIORITY_IDLE, job->fd, EV_READ, on_finished,
		      reader);
	if (event_add(&reader->finished, NULL) < 0)
		return -ENOMEM;
	job->holders++;
	r = thread_start_background(run, job);
	if (r < 0)
		job->holders--;
	return r;
}

void reader_ask(struct reader *reader)
{
	struct reading failure = { 0 };

	if (reader->job) {
		reader->stale = true;
		return;
	}
	failure.result = start(reader);
	if (failure.result == 0)
		return;
	reader_close(reader);
	ini_fail_at(&failure.error, reader->path, 0, "%s", strerror(-failure.result));
	reader->done(reader->ctx, &failure);
}

void reader_init(struct reader *reader, struct event_base *base, const char *path,
		 reader_done_fn *done, void *ctx)
{
	*reader = (struct reader){ .base = base, .path = path, .done = done, .ctx = ctx };
}
