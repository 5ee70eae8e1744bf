#include "common/text.h"
#include "plan/plane.h"
#include "plan/report.h"

static void print_padded(FILE *f, const char *text, int width)
{
	fprintf(f, "%s%*s", text, width - text_length(text), "");
}

static void print_radios(const struct plan *plan, FILE *f)
{
	int most = 0, total = 0;

	for (int node = 0; node < plan->count; node++) {
		int radios = plan_radios(plan, node);

		most = MAX(most, radios);
		total += radios;
	}
	fprintf(f, "  Radios      up to %d on a pole and %d in all (%s%s)\n", most, total,
		profile_name(plan->profile),
		profile_traits(plan->profile)->layout == LAYOUT_DISCOVERED
			? ", a pair for each link"
			: "");
}

static void print_summary(const struct plan *plan, FILE *f)
{
	const char *street = plan->nodes[0].pole->street;

	fprintf(f, "%s%s%d nodes chosen from %d poles, '%s' to '%s'\n", street, *street ? ": " : "",
		plan->count, plan->input->count, plan->nodes[0].pole->id,
		plan->nodes[plan->count - 1].pole->id);
	fprintf(f, "  Path        %.0f m, in a street %.0f m wide (positions read as %s)\n",
		plan->length, plan->width, units_name(plan->input->units));
	fprintf(f, "  Throughput  %d Mbit/s, by the link budget\n", plan->throughput);
	fprintf(f, "  Protection  %d of %d links have a detour\n", plan->protected_links,
		plan->count - 1);
	print_radios(plan, f);
	fprintf(f, "  Rain        margins are for %g mm/h, which takes %.1f dB/km\n\n",
		plan->conditions.rain, link_rain_loss(plan->conditions.rain));
}

static void print_link(const struct plan *plan, const struct plan_link *link, int id_width, FILE *f)
{
	bool on_path = link->east == link->west + 1;
	char text[32];

	snprintf(text, sizeof(text), "%s%d-%d", on_path ? "" : " ", link->west, link->east);
	print_padded(f, text, 11);
	print_padded(f, plan->nodes[link->west].pole->id, id_width + 2);
	print_padded(f, plan->nodes[link->east].pole->id, id_width);
	snprintf(text, sizeof(text), "%d/%d", link->sector[WEST], link->sector[EAST]);
	fprintf(f, " %7.1f %8.1f %8s %7.1f %7d %7.1f  ", link->link.length,
		plane_compass(link->link.bearing), text, link->link.signal, link->rate,
		link->link.rain_margin);
	if (!on_path)
		fprintf(f, "(%s)", plan_link_state(link));
	else if (!link->detour_count)
		fputs("none", f);
	for (int i = 0; i < link->detour_count; i++)
		fprintf(f, "%s%d-%d", i ? " " : "", link->detours[i]->west, link->detours[i]->east);
	fputc('\n', f);
}

void report_print(const struct plan *plan, bool all, FILE *f)
{
	int id_width = strlen("From");
	json_t *warning;
	size_t i;

	print_summary(plan, f);
	for (int node = 0; node < plan->count; node++)
		id_width = MAX(id_width, text_length(plan->nodes[node].pole->id));
	fprintf(f, "%-11s%-*s  %-*s %7s %8s %8s %7s %7s %7s  %s\n", "Link", id_width, "From",
		id_width, "To", "Length", "Bearing", "Sectors", "Signal", "Rate", "Rain",
		"Detours");
	fprintf(f, "%*s %7s %8s %8s %7s %7s %7s\n", 13 + 2 * id_width, "", "m", "degrees", "",
		"dBm", "Mbit/s", "dB");
	for (int west = 0; west < plan->count; west++)
		for (int east = west + 1; plan_link(plan, west, east); east++)
			if (all || east == west + 1)
				print_link(plan, plan_link(plan, west, east), id_width, f);

	json_array_foreach(plan->input->warnings, i, warning)
		fprintf(f, "%sWarning: %s\n", i ? "" : "\n",
			json_string_value(json_object_get(warning, "message")));
}
