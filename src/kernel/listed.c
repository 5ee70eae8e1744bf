#include "kernel/listed.h"

#include <errno.h>

#include "config/exits.h"
#include "kernel/routes.h"
#include "lib/log.h"

#define RETRY (5 * SEC)

enum {
	BUDGET = 32, /* requests before the radios get their turn again */
};

struct reading {
	struct listed *listed;
	int stale_count;
	struct route_key stale[BUDGET];
};

/* The type of the entry for @prefix of the street, or RTN_UNSPEC if it has none. */
static int wanted_type(const struct config *config, const struct prefix *prefix)
{
	if (prefix->length == 0 || street_config_listers(&config->street, prefix) > 1)
		return RTN_PROHIBIT;
	return prefix->node == config->local.self && !prefix->own ? RTN_BLACKHOLE : RTN_UNSPEC;
}

static int set_entry(struct listed *listed, const struct route_key *key, int type)
{
	struct rtnl_request request;

	routes_build(&request, key, listed->config->local.route_protocol, type, NLM_F_REPLACE);
	return rtnl_call(listed->rtnl, &request, NULL, NULL);
}

static void on_entry(void *ctx, struct nlmsghdr *message)
{
	const struct rtmsg *body = nlmsg_data(message);
	struct reading *reading = ctx;
	const struct config *config = reading->listed->config;
	const struct prefix *prefix;
	struct route_key key;

	if (!routes_parse_key(message, &key))
		return;
	prefix = street_config_find(&config->street, &key.prefix);
	if (prefix && key.metric == body->rtm_protocol &&
	    body->rtm_type == wanted_type(config, prefix))
		reading->listed->present[prefix - config->street.prefixes] = true;
	else if (reading->stale_count < BUDGET)
		reading->stale[reading->stale_count++] = key;
}

/* This and the next return 1 if there is more to do, 0, or a negative errno. */
static int remove_stale(struct listed *listed)
{
	struct reading reading = { .listed = listed };
	int r;

	memset(listed->present, 0, sizeof(listed->present));
	r = routes_dump(listed->rtnl, LISTED_TABLE, listed->config->local.route_protocol, on_entry,
			&reading);
	for (int i = 0; i < reading.stale_count && r == 0; i++)
		r = set_entry(listed, &reading.stale[i], RTN_UNSPEC);
	if (r == 0 && reading.stale_count < BUDGET)
		listed->cursor = 0;
	return r < 0 ? r : 1;
}

static int add_missing(struct listed *listed)
{
	const struct config *config = listed->config;
	const struct street_config *street = &config->street;

	for (int budget = BUDGET; listed->cursor < street->prefix_count; listed->cursor++) {
		const struct prefix *prefix = &street->prefixes[listed->cursor];
		struct route_key key = { *prefix, LISTED_TABLE, config->local.route_protocol };
		int type = wanted_type(config, prefix), r;

		if (type == RTN_UNSPEC || listed->present[listed->cursor] ||
		    street_config_find(street, prefix) != prefix)
			continue;
		if (budget-- == 0)
			return 1;
		r = set_entry(listed, &key, type);
		if (r < 0)
			return r;
	}
	return 0;
}

static void on_timer(evutil_socket_t fd, short what, void *ctx)
{
	struct listed *listed = ctx;
	int r = listed->cursor < 0 ? remove_stale(listed) : add_missing(listed);

	listed->result = r == -EINTR ? 1 : r;
	if (r != 0)
		timer_start(&listed->timer, r > 0 || r == -EINTR ? 0 : RETRY);
	if (r >= 0 || r == -EINTR)
		return;
	++*listed->errors;
	log_print(LOG_ERR, "Cannot list the prefixes in table %d: %s", LISTED_TABLE, strerror(-r));
}

void listed_init(struct listed *listed, struct event_base *base, const struct config *config,
		 struct rtnl *rtnl, uint64_t *errors)
{
	*listed = (struct listed){ .config = config, .rtnl = rtnl, .errors = errors };
	event_init_at(&listed->timer, base, PRIORITY_IDLE, -1, 0, on_timer, listed);
}

void listed_close(struct listed *listed)
{
	event_stop(&listed->timer);
}

void listed_refresh(struct listed *listed)
{
	listed->cursor = -1;
	listed->result = 1;
	timer_start(&listed->timer, 0);
}
