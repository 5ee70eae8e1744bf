#include "ctl/instances.h"

#include <errno.h>
#include <unistd.h>

#include "client/client.h"
#include "ctl/text.h"

/* Adds nothing for a plain instance that neither runs nor has a file. */
static int add(json_t *list, const struct instance *instance, usec_t timeout)
{
	static const char *const keys[] = { "street", "node", "state", "connected", "broken" };
	struct client *client = client_for(instance);
	json_t *status = NULL, *entry;
	int r;

	if (!client)
		return -ENOMEM;
	client_set_timeout(client, timeout);
	r = client_call(client, "GetStatus", &status);
	client_free(client);
	if (r == -ENOTCONN && !*instance->name && access(instance->config, F_OK) < 0)
		return 0;
	entry = json_pack("{ss ss sb}", "instance", instance->name, "unit", instance->unit,
			  "running", status != NULL);
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		json_object_set(entry, keys[i],
				status ? json_object_get(status, keys[i]) : json_null());
	json_decref(status);
	return json_array_append_new(list, entry) < 0 ? -ENOMEM : 0;
}

json_t *instances_survey(usec_t timeout)
{
	struct instance all[1 + INSTANCES_MAX];
	int count = 1 + instance_list(all + 1);
	json_t *list = json_array();
	struct ini_error unused;

	instance_init(all, "", &unused);
	for (int i = 0; i < count; i++) {
		if (add(list, &all[i], timeout) < 0) {
			json_decref(list);
			return NULL;
		}
	}
	return json_pack("{so}", "instances", list);
}

void instances_view(FILE *out, const json_t *reply)
{
	const json_t *entry;
	size_t i;

	if (!get_count(reply, "instances")) {
		fputs("No btdd runs here, and none has a node file.\n", out);
		return;
	}
	text_print(out, TONE_HEADING, "%-16s %-20s %4s  %s\n", "INSTANCE", "STREET", "NODE",
		   "CHAIN");
	json_array_foreach(json_object_get(reply, "instances"), i, entry) {
		bool running = get_bool(entry, "running"), whole = get_bool(entry, "connected");
		const char *name = get_text(entry, "instance");

		fprintf(out, "%-16s %-20s %4s  ", *name ? name : "(plain)",
			running ? get_text(entry, "street") : "-",
			text_number(entry, "node", "").text);
		text_print(out, whole ? TONE_GOOD : TONE_BAD, "%s\n",
			   !running				   ? "btdd does not answer"
			   : get_equals(entry, "state", "joining") ? "joining"
			   : whole				   ? "connected"
			   : get_count(entry, "broken")		   ? "broken"
								   : "cut");
	}
}
