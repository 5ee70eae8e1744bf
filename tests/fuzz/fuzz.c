#include "fuzz.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lib/ini.h"

void fuzz_seed(fuzz_target target, const void *data, size_t size)
{
	static int serial;
	char path[PATH_MAX];
	int index = 0;
	FILE *f;

	while (fuzz_targets[index] != target)
		index++;
	snprintf(path, sizeof(path), "%s/seed-%d", getenv("FUZZ_SEEDS"), serial++);
	f = fopen(path, "we");
	if (!f || fputc(index, f) == EOF || fwrite(data, 1, size, f) != size || fclose(f) != 0) {
		perror(path);
		exit(EXIT_FAILURE);
	}
}

void fuzz_seed_text(fuzz_target target, const char *text)
{
	fuzz_seed(target, text, strlen(text));
}

void fuzz_seed_files(fuzz_target target, const char *pattern)
{
	char path[PATH_MAX];
	glob_t found;

	snprintf(path, sizeof(path), "%s/%s", getenv("SRCDIR") ? getenv("SRCDIR") : ".", pattern);
	if (glob(path, 0, NULL, &found) != 0) {
		fprintf(stderr, "%s: no such file\n", path);
		exit(EXIT_FAILURE);
	}
	for (size_t i = 0; i < found.gl_pathc; i++) {
		struct ini_error error;
		size_t size;
		char *data;

		if (ini_slurp(found.gl_pathv[i], &data, &size, &error) < 0) {
			fprintf(stderr, "%s\n", error.text);
			exit(EXIT_FAILURE);
		}
		fuzz_seed(target, data, size);
		free(data);
	}
	globfree(&found);
}

struct input input_take(struct input *input, size_t size)
{
	struct input taken = { input->data, MIN(size, input->size) };

	input->data += taken.size;
	input->size -= taken.size;
	return taken;
}

uint32_t input_number(struct input *input, int bytes)
{
	struct input taken = input_take(input, bytes);
	uint32_t value = 0;

	for (size_t i = 0; i < taken.size; i++)
		value = value << 8 | taken.data[i];
	return value;
}

void *input_copy(struct input input)
{
	void *copy = malloc(input.size);

	assert(copy);
	return memcpy(copy, input.data, input.size);
}

/* With FUZZ_SEEDS set, the program writes its first inputs into that directory, and exits. */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	if (!getenv("FUZZ_SEEDS"))
		return 0;
	fuzz_make_seeds();
	exit(EXIT_SUCCESS);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct input input = { data, size };
	uint32_t choice = input_number(&input, 1);

	for (uint32_t i = 0; fuzz_targets[i]; i++)
		if (i == choice)
			fuzz_targets[i](input);
	return 0;
}
