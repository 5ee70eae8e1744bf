/* What the fuzzers share. An input's first byte chooses one of its program's targets. */
#pragma once

#include <assert.h>

#include "lib/base.h"

/* The unread part of an input. Past its end, it yields zeros. */
struct input {
	const uint8_t *data;
	size_t size;
};

typedef void (*fuzz_target)(struct input input);

/* Each program defines these two. The list ends with NULL. */
extern const fuzz_target fuzz_targets[];
void fuzz_make_seeds(void);

/* For fuzz_make_seeds(): saves an input for @target. */
void fuzz_seed(fuzz_target target, const void *data, size_t size);
void fuzz_seed_text(fuzz_target target, const char *text);

/* Saves each file of the source tree that matches @pattern. There must be one. */
void fuzz_seed_files(fuzz_target target, const char *pattern);

/* Takes a big-endian number of 1 to 4 @bytes. */
uint32_t input_number(struct input *input, int bytes);

/* Takes up to @size bytes. */
struct input input_take(struct input *input, size_t size);

/* A copy, to be freed, that is aligned and ends where the sanitizer sees it end. */
void *input_copy(struct input input);

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
