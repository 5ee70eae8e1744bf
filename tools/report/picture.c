#include "report/picture.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/alloc.h"
#include "lib/cli.h"
#include "lib/clock.h"
#include "report/html.h"
#include "report/pcap.h"

struct output {
	const char *option, *path;
	FILE *file; /* NULL unless it was asked for */
	bool created, started;
	int error; /* the first failure */
};

struct picture {
	struct html_subject subject;
	struct output html, pcap;
	usec_t epoch; /* added to a mark's time in the capture */
	enum port_layout layout;
	struct timeline timeline;
};

static int explain(const struct output *output, int r)
{
	return complain_errno(r, "%s: cannot write %s", output->option, output->path);
}

static bool is_file(const struct output *output, const char *path)
{
	struct stat own, other;

	return output->file && path && fstat(fileno(output->file), &own) == 0 &&
	       S_ISREG(own.st_mode) && stat(path, &other) == 0 && own.st_dev == other.st_dev &&
	       own.st_ino == other.st_ino;
}

static int open_output(struct output *output, const char *scenario)
{
	int fd, r;

	if (!output->path)
		return 0;
	fd = open(output->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	output->created = fd >= 0;
	if (fd < 0 && errno == EEXIST)
		fd = open(output->path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
	if (fd < 0)
		return explain(output, -errno);
	output->file = fdopen(fd, "w");
	if (!output->file) {
		r = -errno;
		close(fd);
		return explain(output, r);
	}
	if (is_file(output, scenario))
		return complain(-EINVAL, "%s: %s is the scenario", output->option, output->path);
	return 0;
}

static void note_result(struct output *output, int r)
{
	if (r < 0 && !output->error)
		output->error = r;
}

/* A pipe or a device has nothing to cut off. */
static void start_output(struct output *output)
{
	output->started = true;
	if (ftruncate(fileno(output->file), 0) < 0 && errno != EINVAL)
		note_result(output, -errno);
}

static void close_output(struct output *output)
{
	if (output->file && fclose(output->file) != 0)
		note_result(output, -errno);
	output->file = NULL;
	if (output->created && !output->started)
		unlink(output->path);
	output->created = false;
}

struct picture *picture_new(const struct run_options *options, enum picture_source source,
			    const struct street_config *street)
{
	struct picture *picture = xcalloc(1, sizeof(*picture));
	int r;

	picture->subject = (struct html_subject){ source, options->path, street };
	picture->html = (struct output){ "--html", .path = options->html };
	picture->pcap = (struct output){ "--pcap", .path = options->pcap };
	if (source == PICTURE_EMULATED)
		picture->epoch = clock_now(CLOCK_REALTIME) - clock_now(CLOCK_MONOTONIC);
	picture->layout = profile_traits(options->scenario.profile)->layout;
	timeline_init(&picture->timeline, options->scenario.count);

	r = open_output(&picture->html, options->path);
	if (r == 0)
		r = open_output(&picture->pcap, options->path);
	if (r == 0 && is_file(&picture->html, options->pcap))
		r = complain(-EINVAL, "--html and --pcap both name %s", options->pcap);
	if (r == 0)
		return picture;
	picture_free(picture);
	return NULL;
}

void picture_free(struct picture *picture)
{
	if (!picture)
		return;
	close_output(&picture->html);
	close_output(&picture->pcap);
	timeline_release(&picture->timeline);
	free(picture);
}

void picture_begin(struct picture *picture, usec_t origin)
{
	timeline_begin(&picture->timeline, origin);
}

static void start_capture(struct output *pcap)
{
	start_output(pcap);
	note_result(pcap, pcap_write_header(pcap->file));
}

static void capture(struct picture *picture, const struct mark *mark)
{
	struct output *pcap = &picture->pcap;
	uint8_t built[PCAP_FRAME_MAX];
	const uint8_t *frame = mark->data;
	size_t len = mark->len;

	if (!pcap->started)
		start_capture(pcap);
	if (picture->subject.source == PICTURE_SIMULATED) {
		len = pcap_build_frame(mark, picture->layout, built);
		frame = built;
	}
	note_result(pcap, pcap_write_frame(pcap->file, picture->epoch + mark->at, frame, len));
}

void picture_mark(struct picture *picture, const struct mark *mark)
{
	struct mark bare = *mark;

	if (picture->pcap.file && mark->kind == MARK_SENT)
		capture(picture, mark);
	if (!picture->html.file)
		return;
	if (picture->subject.source == PICTURE_EMULATED && mark_is_message(mark))
		pcap_unwrap(&bare.data, &bare.len);
	timeline_add(&picture->timeline, &bare);
}

int picture_finish(struct picture *picture, const struct run_result *result)
{
	struct output *html = &picture->html, *pcap = &picture->pcap;

	if (html->file && result && !html->error) {
		timeline_end(&picture->timeline);
		start_output(html);
		note_result(html,
			    html_write(html->file, &picture->subject, &picture->timeline, result));
	}
	if (pcap->file && result && !pcap->started)
		start_capture(pcap);
	close_output(html);
	close_output(pcap);
	if (html->error)
		return explain(html, html->error);
	return pcap->error ? explain(pcap, pcap->error) : 0;
}
