#include "lab/record.h"

#include <errno.h>
#include <stdlib.h>

#include "lab/capture.h"
#include "lib/cli.h"
#include "report/spool.h"

#define PACKETS_SPOOL "packets.spool"

int recording_open(struct recording *recording, const struct lab_options *options)
{

	if (!picture_wanted(&options->run))
		return 0;
	recording->picture = picture_new(&options->run, PICTURE_EMULATED, &options->street);
	return recording->picture ? 0 : EXIT_FAILURE;
}

int recording_attach(struct recording *recording, const struct lab_session *session)
{
	char path[PATH_MAX];

	if (!recording->picture)
		return 0;
	recording->air = fopen(state_path(&session->state, CAPTURE_SPOOL, path), "re");
	if (recording->air)
		recording->packets = fopen(state_path(&session->state, PACKETS_SPOOL, path), "w+e");
	if (recording->packets)
		return 0;
	complain_errno(-errno, "cannot record the run in %s", path);
	return EXIT_FAILURE;
}

static void merge_spools(const struct recording *recording)
{
	struct spool_reader air = { .file = recording->air };
	struct spool_reader packets = { .file = recording->packets };
	bool more_air = spool_read(&air), more_packets = spool_read(&packets);

	while (more_air || more_packets) {
		if (more_air && (!more_packets || air.mark.at <= packets.mark.at)) {
			picture_mark(recording->picture, &air.mark);
			more_air = spool_read(&air);
		} else {
			picture_mark(recording->picture, &packets.mark);
			more_packets = spool_read(&packets);
		}
	}
}

static int write_files(const struct recording *recording, const struct run_result *result)
{

	if (ferror(recording->packets) || fseek(recording->packets, 0, SEEK_SET) < 0)
		return complain(EXIT_FAILURE, "the test packets could not all be recorded");
	if (result)
		picture_begin(recording->picture, result->origin);
	merge_spools(recording);
	return picture_finish(recording->picture, result) < 0 ? EXIT_FAILURE : 0;
}

int recording_close(struct recording *recording, const struct run_result *result)
{
	int status = 0;

	if (recording->packets) {
		status = write_files(recording, result);
		fclose(recording->packets);
	}
	if (recording->air)
		fclose(recording->air);
	picture_free(recording->picture);
	return status;
}
