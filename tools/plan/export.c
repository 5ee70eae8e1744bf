#include "plan/export.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/json.h"
#include "config/key-file.h"
#include "plan/report.h"
#include "plan/warn.h"

#define STREET_FILE "street.conf"
#define KEY_FILE "street.key"

struct job {
	const struct plan *plan;
	const struct export_request *request;
	struct ini_error *error;
};

/* Each returns 0 or a negative errno. Errors of @f are left to the caller. */
typedef int (*render_fn)(const struct job *job, int node, FILE *f);

static int render_street(const struct job *job, int unused, FILE *f)
{
	const struct plan *plan = job->plan;
	struct street_config street;
	int r = street_config_init(&street, job->request->name, plan->count);

	for (int node = 0; node < plan->count && r == 0; node++) {
		char v4[PREFIX_TEXT_MAX], v6[PREFIX_TEXT_MAX];

		street.poles[node] = plan->poles[node];
		memcpy(street.sites[node].name, plan->nodes[node].pole->id, CONFIG_NAME_MAX);
		for (int span = 1; span <= MAX_SPAN; span++)
			street.sites[node].rate[span - 1] =
				plan_stated_rate(plan, node, node + span);
		snprintf(v4, sizeof(v4), "10.60.%d.%d", node / 250, node % 250 + 1);
		snprintf(v6, sizeof(v6), "fd60::%x", node + 1);
		r = street_config_add(&street, node, v4, true);
		if (r == 0)
			r = street_config_add(&street, node, v6, true);
	}
	if (r == 0) {
		fputs("# The same on every pole. x and y are metres east and north of node 0.\n"
		      "# Add a 'prefix' for each network behind a node: see btdd.conf(5).\n\n",
		      f);
		street_config_write(&street, f);
	}
	street_config_free(&street);
	return r;
}

static int render_node(const struct job *job, int node, FILE *f)
{
	struct local_config local;

	local_config_init(&local);
	local.self = node;
	local.profile = job->request->profile;
	snprintf(local.street, sizeof(local.street), STREET_FILE);
	snprintf(local.key, sizeof(local.key), KEY_FILE);
	for (int radio = 0; radio < CONFIG_RADIOS; radio++)
		if (node != (radio == CONFIG_EAST ? job->plan->count - 1 : 0))
			memcpy(local.interface[radio], job->request->interface[radio],
			       CONFIG_LIST_MAX);
	fprintf(f, "# Pole %s\n# Install this as btdd.conf, beside %s and %s.\n\n",
		job->plan->nodes[node].pole->id, STREET_FILE, KEY_FILE);
	local_config_write(&local, f);
	return 0;
}

static int render_key(const struct job *job, int unused, FILE *f)
{
	char key[AUTH_KEY_TEXT_MAX];
	int r = auth_keygen(key);

	if (r == 0)
		fprintf(f, "%s\n", key);
	explicit_bzero(key, sizeof(key));
	return r;
}

static int render_scenario(const struct job *job, int unused, FILE *f)
{
	export_scenario(job->plan, f);
	return 0;
}

static int render_map(const struct job *job, int unused, FILE *f)
{
	json_print(f, report_geojson(job->plan), REPORT_JSON_FLAGS | JSON_INDENT(1));
	return 0;
}

static const struct {
	const char *name;
	render_fn render;
} shared_files[] = {
	{ STREET_FILE, render_street },
	{ "truck.scenario", render_scenario },
	{ "plan.geojson", render_map },
};

enum {
	SHARED = ARRAY_SIZE(shared_files),
};

/* The shared files come first, and then one for each node. No name holds any text of the user's. */
static const char *file_path(const struct job *job, int file, char path[PATH_MAX])
{
	if (file < SHARED)
		snprintf(path, PATH_MAX, "%s/%s", job->request->directory, shared_files[file].name);
	else
		snprintf(path, PATH_MAX, "%s/node-%d.conf", job->request->directory, file - SHARED);
	return path;
}

static bool exists(const char *path)
{
	struct stat st;

	return lstat(path, &st) == 0;
}

static int fail(const struct job *job, const char *path, int error)
{
	ini_fail_at(job->error, path, 0, "cannot write: %s", strerror(-error));
	return error;
}

/* Makes a file that did not exist, and removes it again on failure. */
static int create(const struct job *job, const char *path, mode_t mode, render_fn render, int node)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode), r;
	FILE *f;

	if (fd < 0)
		return fail(job, path, -errno);
	f = fdopen(fd, "w");
	r = f ? render(job, node, f) : -errno;
	if (r == 0 && (fflush(f) != 0 || ferror(f)))
		r = errno ? -errno : -EIO;
	if ((f ? fclose(f) : close(fd)) != 0 && r == 0)
		r = -errno;
	if (r == 0)
		return 0;
	unlink(path);
	return fail(job, path, r);
}

static const char *draft_path(const char *path, char draft[PATH_MAX])
{
	snprintf(draft, PATH_MAX, "%.*s.%d.new", PATH_MAX - 32, path, (int)getpid());
	return draft;
}

/* Every file is drafted before any takes its name, so a full disk leaves the old plan whole. */
static int write_files(const struct job *job)
{
	char path[PATH_MAX], draft[PATH_MAX];
	int drafted = 0, r = 0;

	while (r == 0 && drafted < SHARED + job->plan->count) {
		r = create(job, draft_path(file_path(job, drafted, path), draft), 0666,
			   drafted < SHARED ? shared_files[drafted].render : render_node,
			   drafted - SHARED);
		drafted += r == 0;
	}
	for (int file = 0; file < drafted; file++) {
		draft_path(file_path(job, file, path), draft);
		if (r == 0 && rename(draft, path) < 0)
			r = fail(job, path, -errno);
		if (r < 0)
			unlink(draft);
	}
	return r;
}

int export_plan(const struct plan *plan, const struct export_request *request,
		struct ini_error *error)
{
	const struct job job = { plan, request, error };
	char path[PATH_MAX];
	int r;

	if (plan->count > MAX_NODES)
		return ini_fail_at(error, request->directory, 0,
				   "nothing written: the plan has %d nodes and a chain at most %d; "
				   "divide the street with --from and --to",
				   plan->count, MAX_NODES);
	if (strlen(request->directory) > PATH_MAX / 2)
		return fail(&job, "--out", -ENAMETOOLONG);
	if (mkdir(request->directory, 0777) < 0 && errno != EEXIST)
		return fail(&job, request->directory, -errno);
	for (int file = 0; !request->force && file < SHARED + plan->count; file++)
		if (exists(file_path(&job, file, path)))
			return ini_fail_at(
				error, path, 0,
				"it exists, so nothing was written; --force replaces it");
	r = write_files(&job);
	if (r < 0)
		return r;
	if (exists(file_path(&job, SHARED + plan->count, path)))
		warn_add(plan->input->warnings, "leftover", NO_NODE, NO_NODE,
			 "%s and any after it are left from another plan", path);
	snprintf(path, sizeof(path), "%s/" KEY_FILE, request->directory);
	return exists(path) ? 0 : create(&job, path, 0600, render_key, NO_NODE);
}
