/* Marks in a scratch file, for another process of the same program or for later. */
#pragma once

#include "air/air.h"
#include "report/picture.h"

struct spool_reader {
	FILE *file;
	struct mark mark; /* the last one read */
	uint8_t data[AIR_FRAME_MAX];
};

/* A failure shows in ferror(). */
void spool_write(FILE *spool, const struct mark *mark);

/* Returns false at the end. */
bool spool_read(struct spool_reader *reader);
