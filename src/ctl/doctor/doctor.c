#include "ctl/doctor/doctor.h"

#include <errno.h>
#include <inttypes.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/instance.h"
#include "config/key-file.h"

#define SERVICE_USER "btdd"

static bool check_config(struct doctor *doctor, const char *path, struct config *ret)
{
	struct ini_error error;
	int r = config_load(path, ret, &error);

	if (r == 0) {
		doctor_find(doctor, LEVEL_OK, "config", "%s: node %d, one of %d on %s", path,
			    ret->local.self, ret->street.count, ret->street.name);
		return true;
	}
	doctor_find(doctor, LEVEL_ERROR, "config", "%s", error.text);
	if (r == -EACCES)
		doctor_fix(doctor, "run this as root");
	else
		doctor_fix(doctor,
			   "%s the file as btdd.conf(5) describes; the radios and the key cannot "
			   "be checked until then",
			   r == -ENOENT ? "write" : "correct");
	return false;
}

static bool service_can_read(const char *path)
{
	const struct passwd *user = getpwnam(SERVICE_USER);
	struct stat st;

	if (!user || stat(path, &st) < 0)
		return true;
	return (st.st_uid == user->pw_uid && (st.st_mode & S_IRUSR)) ||
	       (st.st_gid == user->pw_gid && (st.st_mode & S_IRGRP));
}

static void check_key(struct doctor *doctor)
{
	const char *path = doctor->config->local.key;
	struct ini_error error;
	struct auth_keys keys;
	int r;

	if (config_is_none(path)) {
		doctor_find(doctor, LEVEL_WARNING, "key",
			    "no key: anyone in range of a radio can steer the chain");
		doctor_fix(doctor, "put the output of 'btdctl keygen' in a file on every node, and "
				   "name that file in key =");
		return;
	}
	r = auth_keys_load(path, &keys, &error);
	if (r == -EACCES) {
		doctor_find(doctor, LEVEL_NOTE, "key", "not checked: %s", error.text);
		doctor_fix(doctor, "run this as root");
	} else if (r < 0) {
		doctor_find(doctor, LEVEL_ERROR, "key", "%s", error.text);
		doctor_fix(doctor, r == -EPERM ? "give the file mode 640 and group " SERVICE_USER
					       : "copy the street's key file from another node");
	} else if (!service_can_read(path)) {
		doctor_find(doctor, LEVEL_WARNING, "key",
			    "%s: the service's user, " SERVICE_USER ", cannot read it", path);
		doctor_fix(doctor, "give the file mode 640 and group " SERVICE_USER);
	} else if (!auth_keys_protect(&keys)) {
		doctor_find(doctor, LEVEL_WARNING, "key",
			    "%s: %s: anyone in range of a radio can steer the chain", path,
			    auth_keys_describe(&keys));
		doctor_fix(doctor,
			   "once the key is the first line on every pole, delete the line 'none'");
	} else {
		doctor_find(doctor, LEVEL_OK, "key", "%s: %s", path,
			    keys.count == 1 ? "one key" : "two keys, as during a rotation");
	}
	explicit_bzero(&keys, sizeof(keys));
}

static void on_clash(void *ctx, const char *problem, const char *remedy)
{
	doctor_find(ctx, LEVEL_WARNING, "instances", "%s", problem);
	doctor_fix(ctx, "%s", remedy);
}

static void check_instances(struct doctor *doctor, const char *path)
{
	int warnings = doctor->counts[LEVEL_WARNING];
	int others = instance_find_clashes(path, doctor->config, on_clash, doctor);

	if (others && warnings == doctor->counts[LEVEL_WARNING])
		doctor_find(doctor, LEVEL_OK, "instances", "no clash with the %d other%s here",
			    others, others == 1 ? "" : "s");
}

static void check_daemon(struct doctor *doctor, const json_t *status, const char *absence)
{
	const struct instance *instance = instance_chosen();
	char hash[17];

	if (!status) {
		doctor_find(doctor, LEVEL_NOTE, "daemon", "%s", absence);
		doctor_fix(doctor, "systemctl start %s; if that fails, journalctl -u %s",
			   instance->unit, instance->unit);
		return;
	}
	doctor_find(doctor, LEVEL_OK, "daemon", "btdd %s answers, and is %s",
		    get_text(status, "version"), get_text(status, "state"));
	if (!doctor->status)
		return;
	snprintf(hash, sizeof(hash), "%016" PRIx64, doctor->config->street_hash);
	if (get_equals(json_object_get(status, "rollout"), "street_hash", hash)) {
		doctor_find(doctor, LEVEL_NOTE, "daemon",
			    "%s has other poles than the street runs: see 'btdctl chain'",
			    doctor->config->local.street);
	} else if (!get_equals(status, "street_hash", hash)) {
		doctor_find(doctor, LEVEL_WARNING, "daemon", "%s has changed since btdd read it",
			    doctor->config->local.street);
		doctor_fix(doctor, "btdctl%s%s reload", *instance->name ? " -i " : "",
			   instance->name);
	}
}

json_t *doctor_examine(const struct doctor_machine *machine, const char *config_path,
		       const json_t *status, const char *absence)
{
	struct doctor doctor = { .machine = machine, .findings = json_array() };
	struct config config;

	if (!config_path)
		config_path = status ? get_text(status, "config") : instance_chosen()->config;
	if (check_config(&doctor, config_path, &config)) {
		doctor.config = &config;
		doctor.port_count = local_config_ports(&config.local, doctor.ports);
		doctor.status = status && get_equals(status, "config", config_path) ? status : NULL;
		check_key(&doctor);
		check_instances(&doctor, config_path);
		doctor_check_radios(&doctor);
		doctor_check_rings(&doctor);
	}
	doctor_check_kernel(&doctor);
	doctor_check_networkd(&doctor);
	doctor_check_network_manager(&doctor);
	check_daemon(&doctor, status, absence);
	if (doctor.config)
		config_free(&config);
	if (doctor.out_of_memory) {
		json_decref(doctor.findings);
		return NULL;
	}
	return json_pack("{si si so}", "errors", doctor.counts[LEVEL_ERROR], "warnings",
			 doctor.counts[LEVEL_WARNING], "findings", doctor.findings);
}

void doctor_view(FILE *out, const json_t *report)
{
	int errors = get_int(report, "errors"), warnings = get_int(report, "warnings");
	const json_t *finding;
	size_t i;

	json_array_foreach(json_object_get(report, "findings"), i, finding) {
		enum tone tone = TONE_PLAIN;

		if (get_equals(finding, "level", "ok"))
			tone = TONE_GOOD;
		else if (get_equals(finding, "level", "warning"))
			tone = TONE_WARNING;
		else if (get_equals(finding, "level", "error"))
			tone = TONE_BAD;
		text_print(out, tone, "%-8s", get_text(finding, "level"));
		fprintf(out, "%-11s%s\n", get_text(finding, "check"), get_text(finding, "text"));
		if (*get_text(finding, "fix"))
			fprintf(out, "%19sfix: %s\n", "", get_text(finding, "fix"));
	}
	fprintf(out, "\n%d error%s, %d warning%s.\n", errors, errors == 1 ? "" : "s", warnings,
		warnings == 1 ? "" : "s");
}
