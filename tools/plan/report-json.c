#include "plan/plane.h"
#include "plan/report.h"

/* With two decimals. */
static json_t *rounded(double value)
{
	return json_real(round(value * 100) / 100 + 0.0);
}

static json_t *position(const struct plan *plan, int node)
{
	const struct pole *given = &plan->nodes[node].pole->given;

	return json_pack("[ff]", given->x, given->y);
}

static json_t *facing(const struct plan *plan, int node, enum side side)
{
	if (node == (side == WEST ? 0 : plan->count - 1))
		return json_null();
	return rounded(plane_compass(street_facing(plan->poles, plan->count, node, side)));
}

static json_t *node_json(const struct plan *plan, int node)
{
	return json_pack("{si ss sb so sf sf so so si}", "node", node, "id",
			 plan->nodes[node].pole->id, "base_station",
			 node == 0 || node == plan->count - 1, "position", position(plan, node),
			 "x_m", plan->poles[node].x, "y_m", plan->poles[node].y, "west_facing_deg",
			 facing(plan, node, WEST), "east_facing_deg", facing(plan, node, EAST),
			 "radios", plan_radios(plan, node));
}

static json_t *sector_json(int sector)
{
	return sector == PLAN_NO_SECTOR ? json_null() : json_integer(sector);
}

static json_t *link_json(const struct plan *plan, const struct plan_link *link)
{
	json_t *detours = json_array();

	for (int i = 0; i < link->detour_count; i++)
		json_array_append_new(
			detours, json_pack("[ii]", link->detours[i]->west, link->detours[i]->east));
	return json_pack("{s[ii] s[ss] sb ss so so s[oo] so si so so}", "nodes", link->west,
			 link->east, "ids", plan->nodes[link->west].pole->id,
			 plan->nodes[link->east].pole->id, "on_path", link->east == link->west + 1,
			 "state", plan_link_state(link), "length_m", rounded(link->link.length),
			 "bearing_deg", rounded(plane_compass(link->link.bearing)), "sectors",
			 sector_json(link->sector[WEST]), sector_json(link->sector[EAST]),
			 "signal_dbm", rounded(link->link.signal), "rate_mbit_s", link->rate,
			 "rain_margin_db", rounded(link->link.rain_margin), "detours", detours);
}

json_t *report_json(const struct plan *plan)
{
	json_t *poles = json_array(), *links = json_array();

	for (int node = 0; node < plan->count; node++) {
		json_array_append_new(poles, node_json(plan, node));
		for (int east = node + 1; plan_link(plan, node, east); east++)
			json_array_append_new(links, link_json(plan, plan_link(plan, node, east)));
	}
	return json_pack("{ss ss si si ss so so sf sf si si so so sO}", "street",
			 plan->nodes[0].pole->street, "profile", profile_name(plan->profile),
			 "nodes", plan->count, "candidates", plan->input->count, "units",
			 units_name(plan->input->units), "length_m", rounded(plan->length),
			 "width_m", rounded(plan->width), "beamwidth_deg",
			 plan->conditions.budget.beamwidth, "rain_mm_h", plan->conditions.rain,
			 "throughput_mbit_s", plan->throughput, "protected_links",
			 plan->protected_links, "poles", poles, "links", links, "warnings",
			 plan->input->warnings);
}

static json_t *feature(const char *type, json_t *coordinates, json_t *properties)
{
	return json_pack("{ss s{ss so} so}", "type", "Feature", "geometry", "type", type,
			 "coordinates", coordinates, "properties", properties);
}

static json_t *link_feature(const struct plan *plan, const struct plan_link *link)
{
	json_t *properties = link_json(plan, link);
	const char *colour = link->detour_count ? "#1a7f37" : "#cf222e";

	json_object_set_new(properties, "stroke",
			    json_string(link->east == link->west + 1 ? colour : "#8c959f"));
	return feature("LineString",
		       json_pack("[oo]", position(plan, link->west), position(plan, link->east)),
		       properties);
}

json_t *report_geojson(const struct plan *plan)
{
	json_t *features = json_array();

	for (int node = 0; node < plan->count; node++)
		json_array_append_new(
			features, feature("Point", position(plan, node), node_json(plan, node)));
	for (int west = 0; west < plan->count; west++)
		for (int east = west + 1; plan_link(plan, west, east); east++)
			if (link_works(&plan_link(plan, west, east)->link))
				json_array_append_new(
					features, link_feature(plan, plan_link(plan, west, east)));
	return json_pack("{ss so}", "type", "FeatureCollection", "features", features);
}
