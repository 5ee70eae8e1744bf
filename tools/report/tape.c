#include "report/tape.h"

void tape_write(FILE *tape, const struct mark *mark)
{
	fwrite(mark, sizeof(*mark), 1, tape);
	if (mark->len)
		fwrite(mark->data, mark->len, 1, tape);
}

bool tape_read(struct tape_reader *reader)
{
	struct mark *mark = &reader->mark;

	if (fread(mark, sizeof(*mark), 1, reader->file) != 1 || mark->len > sizeof(reader->data))
		return false;
	mark->data = reader->data;
	return fread(reader->data, 1, mark->len, reader->file) == mark->len;
}
