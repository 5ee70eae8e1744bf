#include "lab/customers.h"

#include <arpa/inet.h>
#include <errno.h>

#include "common/alloc.h"
#include "lab/config-files.h"
#include "lab/lan.h"
#include "lab/test-socket.h"
#include "lib/cli.h"

enum {
	CUSTOMER_PORT = 61062,
	BEYOND_THE_EXITS = 0xffff, /* in place of a node's number */
};

struct site_hosts {
	struct lan lan, uplink;
	struct test_socket customer;
	struct test_socket server; /* at a base station, or beyond an exit */
	bool uplink_down;
	int exit; /* at which this pole's last packet left the street */
};

struct customers {
	const struct scenario *scenario;
	int first, last, next; /* the poles that have customers */
	uint64_t round;
	size_t next_fault;
	bool begun;
	struct pole_meter meter;
	struct site_hosts sites[LAB_NODES_MAX];
};

static struct in6_addr address_behind(int node, int host)
{
	struct in6_addr address = { .s6_addr = CUSTOMERS_PREFIX };

	address.s6_addr16[2] = htons(node);
	address.s6_addr[15] = host;
	return address;
}

static int list_network(struct street_config *street, int node, int network)
{
	struct in6_addr address = address_behind(network, 0);
	char bare[INET6_ADDRSTRLEN], text[2 * INET6_ADDRSTRLEN];

	snprintf(text, sizeof(text), "%s/%d", inet_ntop(AF_INET6, &address, bare, sizeof(bare)),
		 LAN_PREFIX_LENGTH);
	return street_config_add(street, node, text, false);
}

int customers_describe(struct lab_options *options)
{
	const struct scenario *scenario = &options->run.scenario;
	int r = 0;

	for (int node = 0; node < scenario->count && r == 0; node++) {
		if (scenario_has_customers(scenario, node))
			r = list_network(&options->street, node, node);
		if (r == 0 && scenario->exits[node])
			r = list_network(&options->street, node, BEYOND_THE_EXITS);
	}
	return r < 0 ? complain_errno(r, "cannot add the test traffic's prefixes to the street")
		     : 0;
}

static int open_host(struct lan *lan, struct test_socket *end, const struct lab_session *session,
		     const struct lab_options *options, int node, int network)
{
	struct in6_addr address = address_behind(network, 2);
	int r = lan_open(lan, session, node, network == node ? "lab-lan" : "lab-uplink", &address);

	return r < 0 ? r : test_socket_open(end, &address, CUSTOMER_PORT, options->hop_limit);
}

static int open_site(struct site_hosts *site, const struct lab_session *session,
		     const struct lab_options *options, int node)
{
	const struct scenario *scenario = &options->run.scenario;
	int r = 0;

	site->exit = NO_NODE;
	if (scenario_has_customers(scenario, node))
		r = open_host(&site->lan, &site->customer, session, options, node, node);
	else if (session_enter(session, node))
		r = -EPERM;
	else
		r = test_socket_open(&site->server,
				     config_files_address(&options->street, node, AF_INET6)->bytes,
				     CUSTOMER_PORT, options->hop_limit);
	if (r == 0 && scenario->exits[node])
		r = open_host(&site->uplink, &site->server, session, options, node,
			      BEYOND_THE_EXITS);
	return r;
}

struct customers *customers_open(const struct lab_session *session,
				 const struct lab_options *options)
{
	struct customers *customers = xcalloc(1, sizeof(*customers));
	const struct scenario *scenario = customers->scenario = &options->run.scenario;

	customers->first = customers->next = !scenario_has_customers(scenario, 0);
	customers->last = scenario->count - 1 - customers->first;
	for (int node = 0; node < scenario->count; node++) {
		if (open_site(&customers->sites[node], session, options, node) < 0) {
			customers_free(customers);
			return NULL;
		}
	}
	return customers;
}

void customers_free(struct customers *customers)
{
	for (int node = 0; customers && node < customers->scenario->count; node++) {
		struct site_hosts *site = &customers->sites[node];

		test_socket_close(&site->customer);
		test_socket_close(&site->server);
		lan_close(&site->lan);
		lan_close(&site->uplink);
	}
	free(customers);
}

int customers_count(const struct customers *customers)
{
	return customers->last - customers->first + 1;
}

static void exchange(struct customers *customers, int pole, int end, const struct site_hosts *far,
		     bool answers)
{
	const struct test_socket *customer = &customers->sites[pole].customer;
	struct test_datagram packet = { customers->round, 2 * pole + end };

	if (pole_meter_send(&customers->meter, pole, end, POLE_OUT))
		test_socket_send(customer, &far->server, packet);
	if (pole_meter_send(&customers->meter, pole, end, POLE_IN) && answers)
		test_socket_send(&far->server, customer, packet);
}

void customers_send(struct customers *customers)
{
	const struct scenario *scenario = customers->scenario;
	const struct site_hosts *sites = customers->sites;
	int pole = customers->next, exit;

	if (customers_count(customers) == 0)
		return;
	customers->next = pole == customers->last ? customers->first : pole + 1;
	if (!scenario->has_exits) {
		exchange(customers, pole, WEST, &sites[0], true);
		exchange(customers, pole, EAST, &sites[scenario->count - 1], true);
		return;
	}
	/* The hosts beyond all exits have the same address. */
	exit = sites[pole].exit != NO_NODE ? sites[pole].exit
					   : scenario_nearest_exit(scenario, pole);
	exchange(customers, pole, 0, &sites[exit], !sites[exit].uplink_down);
}

static void receive_at(struct customers *customers, int node, enum pole_way way)
{
	const struct site_hosts *site = &customers->sites[node];
	const struct test_socket *end = way == POLE_IN ? &site->customer : &site->server;
	struct test_datagram packet;
	usec_t at;

	while (end->open && (at = test_socket_receive(end, &packet))) {
		int pole = (int)(packet.number / 2);

		if (packet.round != customers->round || packet.number / 2 >= LAB_NODES_MAX)
			continue;
		pole_meter_receive(&customers->meter, pole, packet.number % 2, way, at);
		if (way == POLE_OUT)
			customers->sites[pole].exit = node;
	}
}

void customers_receive(struct customers *customers, bool all)
{
	for (int node = 0; node < customers->scenario->count; node++) {
		receive_at(customers, node, POLE_OUT);
		if (all || node == customers->next)
			receive_at(customers, node, POLE_IN);
	}
}

bool customers_flow(const struct customers *customers)
{
	for (int pole = customers->first; pole <= customers->last; pole++)
		if (!pole_meter_flows(&customers->meter, pole))
			return false;
	return true;
}

bool customers_complete(const struct customers *customers)
{
	for (int pole = customers->first; pole <= customers->last; pole++)
		if (pole_meter_read(&customers->meter, pole).lost)
			return false;
	return true;
}

void customers_count_afresh(struct customers *customers)
{
	memset(&customers->meter, 0, sizeof(customers->meter));
	customers->round++;
}

static int follow_fault(struct customers *customers, const struct fault *fault, usec_t at)
{
	struct site_hosts *site = &customers->sites[fault->a];

	if (fault_is_power(fault)) {
		customers_receive(customers, true);
		pole_meter_power(&customers->meter, fault->a, fault->kind == FAULT_RESTORE, at);
	} else if (fault_is_uplink(fault)) {
		site->uplink_down = fault->kind == FAULT_UPLINK_DOWN;
		return lan_set_route(&site->uplink, !site->uplink_down);
	}
	return 0;
}

int customers_follow(struct customers *customers, usec_t origin, usec_t now)
{
	const struct scenario *scenario = customers->scenario;
	int r = 0;

	if (now < origin)
		return 0;
	if (!customers->begun) {
		customers_receive(customers, true);
		pole_meter_watch(&customers->meter, origin);
	}
	customers->begun = true;
	while (r == 0 && customers->next_fault < scenario->fault_count &&
	       scenario->faults[customers->next_fault].at <= now - origin) {
		const struct fault *fault = &scenario->faults[customers->next_fault++];

		r = follow_fault(customers, fault, origin + fault->at);
	}
	return r;
}

struct pole_meter *customers_meter(struct customers *customers)
{
	return &customers->meter;
}
