/*
 * Reads the configuration in a thread without real-time priority, so that a slow disk holds up no
 * repair. One read runs at a time.
 */
#pragma once

#include "daemon/reload.h"
#include "lib/loop.h"

/* As reload_read_again() leaves them. */
struct reading {
	int result;
	struct config config;
	struct auth_keys keys;
	struct ini_error error;
};

/* Runs on the loop. Unless the read has failed, it takes over .config. */
typedef void reader_done_fn(void *ctx, struct reading *reading);

struct reader {
	struct event_base *base;
	const char *path; /* it must last as long as the process */
	reader_done_fn *done;
	void *ctx;

	struct reader_job *job; /* NULL while idle */
	bool stale;		/* the files may have changed since the job began */
	struct event finished;
};

void reader_init(struct reader *reader, struct event_base *base, const char *path,
		 reader_done_fn *done, void *ctx);

/*
 * Calls .done with a read that begins now or later; one such read serves all who have asked. If
 * none can begin, .done is called at once.
 */
void reader_ask(struct reader *reader);

/* Does not wait for a thread that is stuck. A zeroed @reader is harmless. */
void reader_close(struct reader *reader);
