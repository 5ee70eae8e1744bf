#include <arpa/inet.h>
#include <unistd.h>

#include "lab/config-files.h"
#include "lab/requests.h"

#define CLEAR_LOSS 1.0 /* dB */

static json_t *address_json(const struct lab *lab, int node, int family)
{
	char text[INET6_ADDRSTRLEN];

	inet_ntop(family, config_files_address(lab->bed.street, node, family)->bytes, text,
		  sizeof(text));
	return json_string(text);
}

/* JSON cannot hold a path that is not UTF-8. */
static json_t *path_json(const char *path)
{
	json_t *string = json_string(path);

	return string ? string : json_null();
}

static json_t *file_json(const char *directory, int node, const char *suffix)
{
	char path[PATH_MAX];

	return path_json(state_node_path(directory, node, suffix, path));
}

static json_t *node_json(const struct lab *lab, int node)
{
	const struct lab_daemon *daemon = &lab->daemons.nodes[node];
	const char *directory = lab->state->path;
	json_t *radios = json_array();

	for (int radio = 0; radio < lab->nodes[node].radio_count; radio++)
		json_array_append_new(radios, path_json(lab->nodes[node].radios[radio].ifname));
	return json_pack(
		"{si ss so so so so so so so so}", "node", node, "state", daemon_state_name(daemon),
		"pid", daemon->pid ? json_integer(daemon->pid) : json_null(), "ipv4",
		address_json(lab, node, AF_INET), "ipv6", address_json(lab, node, AF_INET6),
		"radios", radios, "config", file_json(directory, node, "conf"), "socket",
		file_json(directory, node, "bus"), "log", file_json(lab->daemons.logs, node, "log"),
		"netns", json_sprintf("/proc/%d/fd/%d", getpid(), lab->nodes[node].netns));
}

/* The links that faults, vehicles or a lack of power now weaken, and if data still passes. */
static json_t *obstructed_json(struct lab *lab)
{
	const struct lab_daemon *daemons = lab->daemons.nodes;
	struct air *air = lab->bed.air;
	json_t *links = json_array();
	usec_t now = lab_now();

	for (int west = 0; west < lab->bed.count; west++) {
		for (int east = west + 1; east <= MIN(west + MAX_SPAN, lab->bed.count - 1);
		     east++) {
			double there = air_truth_loss(air, now, west, east);
			double back = air_truth_loss(air, now, east, west);

			if (MAX(there, back) < CLEAR_LOSS && !daemons[west].off &&
			    !daemons[east].off && !air_truth_drops(air, now, west, east) &&
			    !air_truth_drops(air, now, east, west))
				continue;
			json_array_append_new(links,
					      json_pack("{s[ii] si sb}", "link", west, east,
							"loss_db", (int)MAX(there, back), "blocked",
							air_truth_rate(air, now, west, east) <= 0));
		}
	}
	return links;
}

json_t *requests_status(struct lab *lab)
{
	const struct scenario *scenario = &lab->options->run.scenario;
	struct lab_counts counts = lab->bed.counts;
	json_t *daemons = json_array();
	char street[PATH_MAX];

	if (lab->options->backend->count)
		lab->options->backend->count(lab->radios, &counts);
	for (int node = 0; node < lab->bed.count; node++)
		json_array_append_new(daemons, node_json(lab, node));
	return json_pack("{si ss ss ss sI sI sb si si so so sI sI so so}", "nodes", scenario->count,
			 "mode", mode_name(scenario->settings.mode), "profile",
			 profile_name(scenario->profile), "backend", lab->options->backend->name,
			 "slot_us", (json_int_t)scenario->settings.slot, "patience_us",
			 (json_int_t)lab->options->patience, "realtime", lab->realtime, "pid",
			 getpid(), "keeper_pid", getppid(), "directory",
			 path_json(lab->state->path), "street",
			 path_json(state_path(lab->state, STATE_STREET, street)), "messages",
			 (json_int_t)counts.messages, "violations", (json_int_t)counts.loops,
			 "obstructed", obstructed_json(lab), "daemons", daemons);
}
