#include "lib/draw.h"

#include <string.h>

enum {
	ROWS = 5,
	PITCH = ROWS, /* columns from one node to the next */
	MARGIN = 3,   /* room for half of the widest label */
	COLUMNS = (DRAW_NODES_MAX - 1) * PITCH + 2 * MARGIN + 1,
};

struct canvas {
	const struct drawing *drawing;
	int first, last;
	char cells[ROWS][COLUMNS + 1];
};

static int column_of(const struct canvas *canvas, int node)
{
	return MARGIN + (node - canvas->first) * PITCH;
}

static int row_of(const struct canvas *canvas, int node)
{
	const bool *far_side = canvas->drawing->far_side;

	return (far_side ? far_side[node] : node % 2) ? 0 : ROWS - 1;
}

static void put(struct canvas *canvas, int row, int column, char c)
{
	if (column >= 0 && column < COLUMNS)
		canvas->cells[row][column] = c;
}

/* A link across the road descends or climbs in steps, one for each row between the kerbs. */
static void draw_crossing(struct canvas *canvas, const struct draw_link *link)
{
	int from = column_of(canvas, link->west), width = column_of(canvas, link->east) - from;
	bool down = row_of(canvas, link->west) == 0;
	int run = link->east - link->west == 1 ? 1 : width / (ROWS - 2) - 1;
	int column = from + (width - run * (ROWS - 2) + 1) / 2;

	for (int step = 1; step <= ROWS - 2; step++) {
		int row = down ? step : ROWS - 1 - step;

		for (int i = 0; i < run; i++, column++) {
			if (down)
				put(canvas, row, column, i ? '_' : '\\');
			else
				put(canvas, row, column, i < run - 1 ? '_' : '/');
		}
	}
}

static void draw_link(struct canvas *canvas, const struct draw_link *link)
{
	int from = column_of(canvas, link->west), to = column_of(canvas, link->east);
	int west_row = row_of(canvas, link->west), east_row = row_of(canvas, link->east);

	if (link->style == DRAW_LINK_BLOCKED)
		put(canvas, (west_row + east_row) / 2, (from + to) / 2, 'x');
	else if (west_row != east_row)
		draw_crossing(canvas, link);
	else
		for (int column = from; column < to; column++)
			put(canvas, west_row, column, '-');
}

static void draw_label(struct canvas *canvas, int node)
{
	static const char *const marks[][2] = {
		[DRAW_NODE_ACTIVE] = { "", "" },
		[DRAW_NODE_SKIPPED] = { "(", ")" },
		[DRAW_NODE_DOWN] = { "#", "#" },
		[DRAW_NODE_SELF] = { "[", "]" },
	};
	const enum draw_node *nodes = canvas->drawing->nodes;
	const char *const *mark = marks[nodes ? nodes[node] : DRAW_NODE_ACTIVE];
	char label[16];
	int len = snprintf(label, sizeof(label), "%s%d%s", mark[0], node, mark[1]);

	for (int i = 0; i < len; i++)
		put(canvas, row_of(canvas, node), column_of(canvas, node) - len / 2 + i, label[i]);
}

static void draw_links(struct canvas *canvas, enum draw_style style)
{
	const struct drawing *drawing = canvas->drawing;

	for (size_t i = 0; i < drawing->link_count; i++) {
		const struct draw_link *link = &drawing->links[i];

		if (link->style == style && link->west >= drawing->first &&
		    link->east <= drawing->last && link->east > canvas->first &&
		    link->west < canvas->last)
			draw_link(canvas, link);
	}
}

static void draw_block(FILE *out, const struct drawing *drawing, int first, int last)
{
	struct canvas canvas = { .drawing = drawing, .first = first, .last = last };

	memset(canvas.cells, ' ', sizeof(canvas.cells));
	draw_links(&canvas, DRAW_LINK_ACTIVE);
	draw_links(&canvas, DRAW_LINK_BLOCKED);
	for (int node = first; node <= last; node++)
		draw_label(&canvas, node);

	for (int row = 0; row < ROWS; row++) {
		int len = COLUMNS;

		while (len > 0 && canvas.cells[row][len - 1] == ' ')
			len--;
		fprintf(out, "%*s%.*s\n", len ? drawing->indent : 0, "", len, canvas.cells[row]);
	}
}

void draw_street(FILE *out, const struct drawing *drawing)
{
	for (int first = drawing->first, last;; first = last) {
		last = MIN(first + DRAW_NODES_MAX - 1, drawing->last);
		draw_block(out, drawing, first, last);
		if (last == drawing->last)
			break;
		fputc('\n', out);
	}
}

/* A pole is on the far side if it stands to the left of the line between its two neighbours. */
void draw_sides(const struct pole *poles, int count, bool *ret_far_side)
{
	ret_far_side[0] = false;
	for (int i = 1; i < count - 1; i++) {
		double turn = street_angle_between(street_bearing(&poles[i - 1], &poles[i]),
						   street_bearing(&poles[i - 1], &poles[i + 1]));

		ret_far_side[i] = turn > 0.5 || (turn > -0.5 && ret_far_side[i - 1]);
	}
	if (count > 2)
		ret_far_side[0] = !ret_far_side[1];
	ret_far_side[count - 1] = !ret_far_side[count - 2];
}
