/* Reads a file of poles, and hands its text to the reader of its format. */
#include <errno.h>

#include "common/alloc.h"
#include "common/text.h"
#include "plan/input.h"

/* A table's title may open with a bracket too, and a faulty collection with anything. */
static bool looks_like_json(const char *text)
{
	if (strstr(text, "\"FeatureCollection\""))
		return true;
	text += strspn(text, " \t\r\n\x1e");
	if (*text == '[')
		text += 1 + strspn(text + 1, " \t\r\n");
	return *text == '{';
}

int input_parse(struct plan_input *input, const char *data, size_t size)
{
	char *text = NULL;
	int r;

	if (size > INPUT_FILE_MAX)
		return input_fail(input, 0, "the file is larger than %d MiB", INPUT_FILE_MAX >> 20);
	r = text_decode(input->file, data, size, input->encoding, &text, input->error);
	if (r < 0)
		return r;
	input->geojson = looks_like_json(text);
	if (!text[strspn(text, " \t\r\n")])
		r = input_fail(input, 0, "the file is empty");
	else
		r = input->geojson ? input_read_geojson(input, text) : input_read_csv(input, text);
	free(text);
	if (r == 0 && !input->count)
		return input_fail(input, 0, "the file holds no poles");
	return r;
}

int input_load(struct plan_input *input)
{
	FILE *f = !strcmp(input->file, "-") ? stdin : fopen(input->file, "re");
	char *data;
	size_t size;
	int r;

	if (!f)
		return input_fail(input, 0, "%s", strerror(errno));
	data = xmalloc(INPUT_FILE_MAX + 1);
	size = fread(data, 1, INPUT_FILE_MAX + 1, f);
	if (ferror(f))
		r = input_fail(input, 0, "%s", strerror(errno));
	else
		r = input_parse(input, data, size);
	free(data);
	if (f != stdin)
		fclose(f);
	return r;
}
