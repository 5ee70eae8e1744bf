#include "ctl/metrics.h"

#include <inttypes.h>
#include <string.h>

#include "config/instance.h"
#include "ctl/text.h"
#include "lib/utf8.h"

/* The value under .key. It is a counter if its name says so, and scaled to the name's unit. */
struct metric {
	const char *name;
	const char *key;
	const char *help;
	const char *equals; /* the value is a string, and the metric whether it is this one */
};

static const struct metric status_metrics[] = {
	{ "ready", "ready", "Whether the node has joined the chain.", NULL },
	{ "chain_connected", "connected", "Whether a working path joins the base stations.", NULL },
	{ "on_path", "on_path", "Whether this node is on the path.", NULL },
	{ "drained", "drained", "Whether this node is drained.", NULL },
	{ "mesh", "mesh", "Whether skipped poles are served; 0 beside an older btdd.", NULL },
	{ "street_nodes", "nodes", "Nodes in the street.", NULL },
	{ "keys", "keys", "Keys accepted; 0 without authentication.", NULL },
	{ "guard", "guard", "Whether the kernel moves traffic off a silent link.", NULL },
	{ "uptime_seconds", "uptime_us", "Time since btdd started.", NULL },
	{ "loop_delay_max_seconds", "loop_delay_max_us", "The latest that a timer ran.", NULL },
};

static const struct metric counter_metrics[] = {
	{ "messages_sent_total", "sent", "Control messages sent.", NULL },
	{ "messages_received_total", "received", "Control messages received.", NULL },
	{ "detections_total", "detections", "Episodes led for a failed or fading link.", NULL },
	{ "false_alarms_total", "false_alarms", "Suspect links that answered a probe.", NULL },
	{ "switches_total", "switches", "Changes of this node's next hops.", NULL },
	{ "send_errors_total", "send_errors", "Control messages that could not be sent.", NULL },
	{ "route_errors_total", "route_errors", "Route changes that the kernel refused.", NULL },
	{ "routes_restored_total", "routes_restored", "Route changes by others, undone.", NULL },
	{ "netlink_overruns_total", "netlink_overruns", "Losses of kernel notifications.", NULL },
	{ "stalls_total", "stalls", "Times that btdd did not run when due.", NULL },
	{ "log_suppressed_total", "log_suppressed", "Log lines dropped.", NULL },
	{ "reloads_total", "reloads", "Reloads of the configuration.", NULL },
	{ "reload_failures_total", "reload_failures", "Reloads that failed.", NULL },
};

static const struct metric detection_metrics[] = {
	{ "last_detection_timestamp_seconds", "time_us", "When this node last led one.", NULL },
	{ "last_detection_recovery_seconds", "recovery_us", "How long that repair took.", NULL },
};

static const struct metric link_metrics[] = {
	{ "link_active", "role", "Whether the link carries the traffic.", "active" },
	{ "link_open", "state", "Whether the link was last found open.", "open" },
	{ "link_blocked", "state", "Whether the link was last found blocked.", "blocked" },
	{ "link_degraded", "degraded", "Whether the link has lately lost frames.", NULL },
	{ "link_signal_dbm", "signal_dbm", "Signal level.", NULL },
	{ "link_rate_bytes_per_second", "rate_mbps", "Rate of the radio link.", NULL },
	{ "link_age_seconds", "age_us", "Time since the last evidence about the link.", NULL },
	{ "link_hold_seconds", "hold_left_us", "Time until a healed link may be used.", NULL },
	{ "link_round_trip_seconds", "round_trip_us", "Of a message and its answer.", NULL },
	{ "link_failures_total", "failures", "Times that the link became blocked.", NULL },
	{ "link_misses_total", "misses", "Failed slots and probes.", NULL },
	{ "link_guarded", "guarded", "Whether the guard watches the link.", NULL },
	{ "link_backup", "backup", "Whether the guard may divert packets to the link.", NULL },
	{ "link_guard_timeout_seconds", "guard_timeout_us", "The guard's wait for an answer.",
	  NULL },
	{ "link_guard_alarms_total", "guard_alarms", "Times that an answer was overdue.", NULL },
	{ "link_diverted_packets_total", "diverted", "Packets sent to a backup instead.", NULL },
};

static const struct metric exit_metrics[] = {
	{ "exit_reachable", "reachable", "Whether this node has a way out for the prefix.", NULL },
	{ "exit_listed", "listed", "Whether the street file lists the prefix here.", NULL },
	{ "exit_offered", "offered", "Whether this node offers the prefix.", NULL },
};

static const struct metric radio_metric = { "radio_up", "state", "Whether the radio works.", "up" };

static bool ends_with(const char *text, const char *end)
{
	return strlen(text) >= strlen(end) && !strcmp(text + strlen(text) - strlen(end), end);
}

static void write_head(FILE *out, const char *name, const char *help)
{
	fprintf(out, "# HELP btdd_%s %s\n# TYPE btdd_%s %s\n", name, help, name,
		ends_with(name, "_total") ? "counter" : "gauge");
}

static void write_label(FILE *out, const char *name, const char *value)
{
	fprintf(out, ",%s=\"", name);
	while (*value) {
		uint32_t c;
		size_t length = utf8_decode(value, &c);

		if (c == '"' || c == '\\' || c == '\n')
			fprintf(out, "\\%c", c == '\n' ? 'n' : *value);
		else if (length && !utf8_is_control(c))
			fwrite(value, 1, length, out);
		else
			fputc('?', out);
		value += MAX(length, 1);
	}
	fputc('"', out);
}

/* Starts a sample. Further labels and then its value follow. */
static void write_name(FILE *out, const json_t *status, const char *name)
{
	fprintf(out, "btdd_%s{node=\"%" PRId64 "\"", name, get_int(status, "node"));
	write_label(out, "street", get_text(status, "street"));
}

static void write_value(FILE *out, int64_t value)
{
	fprintf(out, "} %" PRId64 "\n", value);
}

static void write_sample(FILE *out, const json_t *status, const struct metric *metric,
			 const json_t *object)
{
	const json_t *value = json_object_get(object, metric->key);
	int64_t number = json_integer_value(value);

	if (!value || json_is_null(value))
		return;
	write_name(out, status, metric->name);
	if (json_object_get(object, "peer")) {
		write_label(out, "peer", text_number(object, "peer", "").text);
		write_label(out, "side", get_text(object, "side"));
	} else if (json_object_get(object, "interface")) {
		write_label(out, "radio", get_text(object, "role"));
		write_label(out, "interface", get_text(object, "interface"));
	} else if (json_object_get(object, "prefix")) {
		write_label(out, "prefix", get_text(object, "prefix"));
	}
	if (metric->equals)
		write_value(out, get_equals(object, metric->key, metric->equals));
	else if (json_is_boolean(value))
		write_value(out, json_is_true(value));
	else if (ends_with(metric->key, "_us"))
		fprintf(out, "} %.6f\n", (double)number / SEC);
	else
		write_value(out, ends_with(metric->key, "_mbps") ? number * 125000 : number);
}

/* @source is one object, or a list of them. */
static void write_metrics(FILE *out, const json_t *status, const struct metric *metrics,
			  size_t count, const json_t *source)
{
	const json_t *item;
	size_t i;

	for (const struct metric *metric = metrics; metric < metrics + count; metric++) {
		write_head(out, metric->name, metric->help);
		write_sample(out, status, metric, source);
		json_array_foreach(source, i, item)
			write_sample(out, status, metric, item);
	}
}

static void write_reasons(FILE *out, const json_t *status, const char *name, const char *key,
			  const char *help)
{
	const char *reason;
	json_t *value;

	write_head(out, name, help);
	json_object_foreach(json_object_get(json_object_get(status, "counters"), key), reason,
			    value) {
		write_name(out, status, name);
		write_label(out, "reason", reason);
		write_value(out, json_integer_value(value));
	}
}

static void write_info(FILE *out, const json_t *status)
{
	static const char *const keys[] = { "name", "version", "mode", "profile", "street_hash" };

	write_head(out, "info", "What runs on this node.");
	write_name(out, status, "info");
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		write_label(out, keys[i], get_text(status, keys[i]));
	write_value(out, 1);
}

static void write_path(FILE *out, const json_t *status)
{
	const json_t *cut;
	size_t i;

	write_head(out, "bypassed_nodes", "Nodes that the path leaves out.");
	write_name(out, status, "bypassed_nodes");
	write_value(out, (int64_t)get_count(status, "skipped"));

	write_head(out, "unreachable_nodes", "Nodes to which this one has no route.");
	write_name(out, status, "unreachable_nodes");
	write_value(out, (int64_t)get_count(status, "unreachable"));

	write_head(out, "chain_cut", "A cut on this side of the last node that can be reached.");
	json_array_foreach(json_object_get(status, "cuts"), i, cut) {
		write_name(out, status, "chain_cut");
		write_label(out, "side", get_text(cut, "side"));
		write_label(out, "last_node", text_number(cut, "node", "").text);
		write_value(out, 1);
	}
}

static void write_faults(FILE *out, const json_t *status)
{
	const json_t *item;
	const char *family;
	json_t *value;
	size_t i;

	write_head(out, "chain_broken", "A pole on the path at which traffic ends.");
	json_array_foreach(json_object_get(status, "broken"), i, item) {
		write_name(out, status, "chain_broken");
		fprintf(out, ",pole=\"%d\"", (int)json_integer_value(item));
		write_value(out, 1);
	}

	write_head(out, "pole_fault", "A fault of any pole of the street.");
	json_array_foreach(json_object_get(status, "faults"), i, item) {
		write_name(out, status, "pole_fault");
		write_label(out, "pole", text_number(item, "node", "").text);
		write_label(out, "reason", get_text(item, "reason"));
		write_value(out, 1);
	}

	write_head(out, "transit_tested", "Whether test packets cross this pole.");
	json_object_foreach(json_object_get(status, "tested"), family, value) {
		write_name(out, status, "transit_tested");
		write_label(out, "family", family);
		write_value(out, json_is_true(value));
	}
}

void metrics_write(FILE *out, const json_t *status)
{
	const struct instance *instance = instance_chosen();

	/* Every other sample has the street's name to tell it from another instance's. */
	write_head(out, "up", "Whether btdd answered.");
	if (*instance->name)
		fprintf(out, "btdd_up{unit=\"%s\"} %d\n", instance->unit, status != NULL);
	else
		fprintf(out, "btdd_up %d\n", status != NULL);
	if (!status)
		return;
	write_info(out, status);
	write_metrics(out, status, status_metrics, ARRAY_SIZE(status_metrics), status);
	write_path(out, status);
	write_faults(out, status);
	write_metrics(out, status, detection_metrics, ARRAY_SIZE(detection_metrics),
		      json_object_get(status, "last_detection"));
	write_metrics(out, status, link_metrics, ARRAY_SIZE(link_metrics),
		      json_object_get(status, "links"));
	write_metrics(out, status, exit_metrics, ARRAY_SIZE(exit_metrics),
		      json_object_get(status, "exits"));
	write_metrics(out, status, &radio_metric, 1, json_object_get(status, "radios"));
	write_metrics(out, status, counter_metrics, ARRAY_SIZE(counter_metrics),
		      json_object_get(status, "counters"));
	write_reasons(out, status, "messages_dropped_total", "dropped",
		      "Control messages that the protocol dropped.");
	write_reasons(out, status, "messages_rejected_total", "rejected",
		      "Datagrams that failed authentication.");
}
