/* btd-sim --traffic: the three runs, their progress and their report. */
#include <string.h>
#include <unistd.h>

#include "common/json.h"
#include "sim/traffic-study.h"

/* Wipes the bar when all is @done. */
static void draw_bar(double done)
{
	enum {
		WIDTH = 40
	};
	char bar[WIDTH + 1] = { 0 };

	for (int i = 0; i < WIDTH; i++)
		bar[i] = i < done * WIDTH ? '#' : '.';
	if (done < 1)
		fprintf(stderr, "\r[%s] %2d %%", bar, (int)(100 * done));
	else
		fprintf(stderr, "\r%*s\r", WIDTH + (int)strlen("[] 99 %"), "");
	fflush(stderr);
}

/* The run without repair takes next to no time. */
static void show_progress(enum study_repair repair, double done)
{
	draw_bar(repair == STUDY_NONE ? 0 : (done + (repair == STUDY_FAST)) / 2);
}

int study_command(struct study_request request, bool json)
{
	struct study study = { .request = request };
	int r = 0;

	request.progress = isatty(STDERR_FILENO) ? show_progress : NULL;
	for (enum study_repair repair = 0; repair < STUDY_REPAIRS && r == 0; repair++)
		r = study_run(&request, repair, &study.results[repair]);
	if (request.progress)
		draw_bar(1);
	if (r < 0)
		return r;
	if (json)
		json_print(stdout, study_json(&study), JSON_REAL_PRECISION(12));
	else
		study_print(&study, stdout);
	return 0;
}
