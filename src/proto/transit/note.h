/* The one message of the transit check, and its encoding. docs/transit.md gives the layout. */
#pragma once

#include "proto/auth/auth.h"
#include "proto/transit/fault.h"

enum {
	NOTE_HEAD_BYTES = 63,
	NOTE_FINDING_BYTES = 6,
	NOTE_BYTES_MAX = NOTE_HEAD_BYTES + NOTE_FINDING_BYTES * FINDINGS_MAX + AUTH_SIGNATURE_BYTES,
};

enum note_type {
	NOTE_REPORT = 1, /* between neighbours; it may ask for a test */
	NOTE_TEST,	 /* from one witness, through the relay, to the other */
	NOTE_TWIN,	 /* from the first witness to the relay's daemon, which sends it on */
	NOTE_SEEN,	 /* from the second witness to the relay */
};

/* A moment in one run of one daemon. Whoever returns it shows that its answer is no recording. */
struct token {
	uint64_t run;
	usec_t time;
};

/* The masks have a bit for each enum family. */
struct note {
	uint8_t type;
	uint32_t chain, roster;
	int from, to;
	struct token echo; /* of the receiver in a report, and otherwise of the relay */

	/* The test. */
	int relay, target;
	uint8_t families;
	bool twin; /* a report wants one; a test or its answer is one */

	/* Only in a report. */
	struct token own;
	uint32_t street; /* a digest of the sender's street file */
	bool deaf;	 /* it hears nobody on the receiver's side */
	uint8_t takes;	 /* it can be a witness */
	uint8_t passes;
	uint32_t faults;
	struct findings findings;
};

/* Signs it too. Returns the length. */
size_t note_encode(const struct note *note, const struct auth *auth, uint8_t ret[NOTE_BYTES_MAX]);

/* Returns 0, or -EBADMSG if it is malformed or not signed with a key of @auth. */
int note_decode(const uint8_t *data, size_t len, const struct auth *auth, struct note *ret);
