#include "report/spool.h"

void spool_write(FILE *spool, const struct mark *mark)
{
	fwrite(mark, sizeof(*mark), 1, spool);
	if (mark->len)
		fwrite(mark->data, mark->len, 1, spool);
}

bool spool_read(struct spool_reader *reader)
{
	struct mark *mark = &reader->mark;

	if (fread(mark, sizeof(*mark), 1, reader->file) != 1 || mark->len > sizeof(reader->data))
		return false;
	mark->data = reader->data;
	return fread(reader->data, 1, mark->len, reader->file) == mark->len;
}
