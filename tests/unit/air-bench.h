/* A test bench for the air: the default street, and a record of every callback. */
#pragma once

#include "air/air.h"

enum {
	BENCH_RECORDS = 4096,
};

struct arrival {
	usec_t at;
	int from, to, radio;
	uint64_t cookie;
};

struct bench {
	struct air *air;
	/* The counts go on past BENCH_RECORDS; the records do not. */
	int arrived, reported, statuses, associations, restarts;
	int dropped[AIR_DROP_RESET + 1];
	struct arrival arrivals[BENCH_RECORDS];
	struct timed_report {
		usec_t at;
		struct air_slot_report report;
	} reports[BENCH_RECORDS];
	struct air_tx_status status; /* the last */
	struct {
		usec_t at;
		bool up;
	} association; /* the last */
	void (*on_arrival)(struct bench *bench, const struct arrival *arrival);
	uint64_t random; /* for on_arrival() */
	int accepted;	 /* by bench_send() */
};

/* The default street with @count nodes. The poles last until the next call. */
struct air_config bench_config(enum profile profile, int count);

/* Scheduled radios come with full peer tables. */
struct bench *bench_new(const struct air_config *config);
struct bench *bench_default(enum profile profile);
void bench_free(struct bench *bench);

/* Advances from deadline to deadline, and returns how many there were. */
int bench_run(struct bench *bench, usec_t until);

void bench_steer(struct bench *bench, usec_t now, int node, int peer, int polarity);

/* @west sends in slots of @polarity, @east in the others. */
void bench_pair(struct bench *bench, usec_t now, int west, int east, int polarity);

/* Pairs every original link. Even nodes send in even slots. */
void bench_chain(struct bench *bench, usec_t now);

/* Sends 1,000 bytes that depend on @cookie; they are checked on arrival. */
int bench_send(struct bench *bench, usec_t now, int from, int to, enum air_class kind,
	       uint64_t cookie);

/* The last report of that direction. The test fails if there is none. */
const struct timed_report *bench_report(const struct bench *bench, int node, int peer, bool tx);
