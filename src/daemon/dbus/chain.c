#include "daemon/dbus/chain.h"

#include <errno.h>
#include <stdlib.h>

#include "client/bus-names.h"
#include "daemon/dbus/report.h"
#include "proto/census/census.h"

#define POLL (20 * MSEC)
#define REST (1 * MSEC)

enum {
	SLICE = 2, /* nodes */
};

static void put_link(struct dict *d, int peer, const struct census_link *link, usec_t record_age)
{
	struct link_status status = link->status;

	if (status.role != ROLE_ACTIVE)
		status.role = ROLE_STANDBY;
	if (status.state > LINK_BLOCKED)
		status.state = LINK_UNCHECKED;
	dict_open(d, NULL);
	dict_int(d, "peer", peer);
	report_link_health(d, &status);
	dict_int_if(d, "age_us", link->age >= 0, link->age + record_age);
	dict_close(d, NULL);
}

static void put_answer(struct bus_chain *chain, const struct census_record *record)
{
	usec_t age = MAX(chain->started - record->taken, 0);
	struct dict *d = &chain->reply;

	dict_string(d, "state",
		    record->state <= STATE_SWITCHING ? node_state_name(record->state) : "unknown");
	dict_bool(d, "on_path", record->on_path);
	dict_bool(d, "drained", record->drained);
	dict_string(d, "version", record->version);
	dict_bool(d, "version_differs",
		  strncmp(record->version, PACKAGE_VERSION, CENSUS_VERSION_MAX - 1) != 0);
	report_street_hash(d, record->street_hash);
	dict_bool(d, "street_differs", record->street_hash != chain->street_hash);
	dict_bool(d, "staged", record->staged);
	dict_bool(d, "outdated", !record->current);
	dict_int(d, "age_us", age);
	dict_open_list(d, "links", DICT_DICT_LIST);
	for (int i = 0; i < MAX_SPAN; i++)
		if (record->links[i].status.role != ROLE_ABSENT)
			put_link(d, record->node + 1 + i, &record->links[i], age);
	dict_close_list(d);
}

static void put_silence(struct dict *d)
{
	static const char *const keys[] = {
		"state",       "on_path",	 "drained", "version",	"version_differs",
		"street_hash", "street_differs", "staged",  "outdated", "age_us",
	};

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		dict_null(d, keys[i]);
	dict_open_list(d, "links", DICT_DICT_LIST);
	dict_close_list(d);
}

/* Returns false after the last. A node that this street file lacks is listed if it answered. */
static bool put_next_member(struct bus_chain *chain)
{
	const struct street_config *street = &daemon_config(chain->daemon)->street;
	const struct census_record *record = &chain->result->records[chain->next_record];
	bool more = chain->next_record < chain->result->count, answered;
	struct dict *d = &chain->reply;
	int node = chain->node++;

	if (node >= street->count && !more)
		return false;
	if (node >= street->count)
		node = record->node;
	answered = more && record->node == node;
	chain->next_record += answered;

	dict_open(d, NULL);
	dict_int(d, "node", node);
	report_name(d, chain->daemon, node);
	dict_bool(d, "answered", answered);
	if (answered)
		put_answer(chain, record);
	else
		put_silence(d);
	dict_close(d, NULL);
	return true;
}

static void put_outdated(struct dict *d, const struct census_result *result)
{
	int32_t nodes[MAX_NODES];
	size_t count = 0;

	for (int i = 0; i < result->count; i++)
		if (!result->records[i].current)
			nodes[count++] = result->records[i].node;
	dict_ints(d, "outdated", nodes, count);
}

static void begin_reply(struct bus_chain *chain)
{
	const struct config *config = daemon_config(chain->daemon);
	struct dict *d = &chain->reply;
	struct node_status status;
	struct daemon_info info;

	daemon_info(chain->daemon, &info);
	chain->street_hash = (info.rollout.staged ? info.rollout.staged : config)->street_hash;
	node_status(daemon_node(chain->daemon), &status);
	chain->started = daemon_now();
	chain->node = chain->next_record = 0;
	dict_begin_reply(d, chain->calls[0].message);
	dict_int(d, "node", config->local.self);
	dict_string(d, "street", config->street.name);
	dict_int(d, "nodes", config->street.count);
	dict_string(d, "version", PACKAGE_VERSION);
	report_street_hash(d, chain->street_hash);
	report_rollout(d, chain->daemon, &info.rollout);
	put_outdated(d, chain->result);
	dict_bool(d, "complete", chain->result->complete);
	report_path(d, chain->daemon, &status.path, &info.findings);
	dict_open_list(d, "members", DICT_DICT_LIST);
}

/* Returns 0 once it is sent, -EINPROGRESS, or why it failed. */
static int continue_reply(struct bus_chain *chain)
{
	struct dict *d = &chain->reply;

	for (int i = 0; i < SLICE; i++) {
		if (put_next_member(chain))
			continue;
		dict_close_list(d);
		return dict_send(d);
	}
	return -EINPROGRESS;
}

static void drop_call(struct bus_chain *chain, int index)
{
	struct chain_call *call = &chain->calls[index];

	if (index == 0) {
		free(chain->result);
		chain->result = NULL;
		chain->reply.out = sd_bus_message_unref(chain->reply.out);
	}
	sd_bus_message_unref(call->message);
	memmove(call, call + 1, (--chain->count - index) * sizeof(*call));
}

static void on_timer(int fd, short what, void *arg)
{
	struct bus_chain *chain = arg;
	struct chain_call *call = chain->calls;
	int r;

	if (chain->count == 0)
		return;
	if (chain->result) {
		r = continue_reply(chain);
	} else if ((r = daemon_census(chain->daemon, &chain->result)) == 0) {
		begin_reply(chain);
		r = chain->reply.error ? chain->reply.error : -EINPROGRESS;
	}
	if (r == -EBUSY)
		sd_bus_reply_method_errorf(
			call->message, BUS_ERROR_BUSY,
			"the node is still finding its radios, or has left the street");
	else if (r < 0 && r != -EINPROGRESS)
		sd_bus_reply_method_errno(call->message, -r, NULL);
	if (r != -EINPROGRESS) {
		connection_update(call->connection);
		drop_call(chain, 0);
	}
	timer_start(&chain->timer, chain->result ? REST : POLL);
}

int bus_chain_call(struct bus_chain *chain, struct connection *connection, bool system,
		   sd_bus_message *call)
{
	int waiting = 0;

	for (int i = 0; i < chain->count; i++)
		waiting += chain->calls[i].connection == connection;
	if (waiting >= (system ? CHAIN_SYSTEM_CALLS : 1))
		return sd_bus_reply_method_errorf(call, BUS_ERROR_BUSY,
						  "too many calls wait for the street; try again");
	chain->calls[chain->count++] = (struct chain_call){ connection, sd_bus_message_ref(call) };
	timer_ensure(&chain->timer, 0);
	return 1;
}

void bus_chain_forget(struct bus_chain *chain, const struct connection *connection)
{
	for (int i = chain->count - 1; i >= 0; i--)
		if (chain->calls[i].connection == connection)
			drop_call(chain, i);
}

void bus_chain_init(struct bus_chain *chain, struct daemon *daemon, struct event_base *base)
{
	*chain = (struct bus_chain){ .daemon = daemon };
	event_init_at(&chain->timer, base, PRIORITY_IDLE, -1, 0, on_timer, chain);
}
