/* What btdctl says of a change of the street's poles. */
#include "ctl/views/view.h"

static void print_poles(FILE *out, const json_t *rollout, const char *key, const char **joint)
{
	if (!get_count(rollout, key))
		return;
	fprintf(out, "%s%s ", *joint, key);
	text_list(out, json_object_get(rollout, key));
	*joint = " and ";
}

void phrase_rollout(FILE *out, const json_t *rollout)
{
	const char *joint = "the new street file ";

	if (get_equals(rollout, "state", "removed")) {
		fputs("this pole has been removed from the street, and may be switched off", out);
		return;
	}
	if (get_equals(rollout, "state", "leaving")) {
		fputs("the other poles have a street file without this one, so it drains", out);
		return;
	}
	print_poles(out, rollout, "adds", &joint);
	print_poles(out, rollout, "removes", &joint);
	if (!get_count(rollout, "adds") && !get_count(rollout, "removes"))
		fputs("the new street file has other poles", out);
	if (get_count(rollout, "waiting_for")) {
		fputs(get_count(rollout, "waiting_for") > 1 ? "; waiting for nodes "
							    : "; waiting for node ",
		      out);
		text_nodes(out, json_object_get(rollout, "waiting_for"));
		fputs(" to get it", out);
	} else if (get_int(rollout, "obstacle") >= 0) {
		fprintf(out, "; waiting for the path to allow that at node %s",
			text_number(rollout, "obstacle", "").text);
	}
}

void view_reload(FILE *out, const json_t *status)
{
	const json_t *rollout = json_object_get(status, "rollout");

	fprintf(out, "Reloaded %s.\n", get_text(status, "config"));
	if (get_equals(rollout, "state", "removed"))
		fputs("This pole has been removed from the street.\n", out);
	else if (*get_text(rollout, "street_hash"))
		fputs("The street file has other poles. It takes effect once every pole that stays "
		      "has it;\n'btdctl chain' shows which do.\n",
		      out);
}
