/* Marks in a scratch file, for another process of the same program or for later. */
#pragma once

#include "air/air.h"
#include "report/picture.h"

struct tape_reader {
	FILE *file;
	struct mark mark; /* the last one read */
	uint8_t data[AIR_FRAME_MAX];
};

/* A failure shows in ferror(). */
void tape_write(FILE *tape, const struct mark *mark);

/* Returns false at the end. */
bool tape_read(struct tape_reader *reader);
