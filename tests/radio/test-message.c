/* The parsers, on messages made by hand and on damaged ones. */
#include <errno.h>
#include <linux/nl80211.h>
#include <netlink/genl/genl.h>
#include <stdlib.h>
#include <string.h>

#include "../unit/test.h"
#include "radio/nl80211/message.h"

static int setup(void **state)
{
	*state = nlmsg_alloc();
	return *state ? 0 : -1;
}

static int teardown(void **state)
{
	nlmsg_free(*state);
	return 0;
}

static int parse(struct nl_msg *msg, struct report *ret)
{
	return message_parse_report(nlmsg_hdr(msg), nlmsg_hdr(msg)->nlmsg_len, ret);
}

/* A slot report or a timing event with every attribute but @omit. */
static void make_event(struct nl_msg *msg, uint32_t event, int omit)
{
	struct nlattr *data;

	message_start(msg, 30, 0, NL80211_CMD_VENDOR);
	nla_put_u32(msg, NL80211_ATTR_IFINDEX, 9);
	nla_put_u32(msg, NL80211_ATTR_VENDOR_ID, BTD_VENDOR_ID);
	nla_put_u32(msg, NL80211_ATTR_VENDOR_SUBCMD, event);
	data = nla_nest_start(msg, NL80211_ATTR_VENDOR_DATA);
	nla_put_u32(msg, BTD_ATTR_GENERATION, 5);
	nla_put(msg, BTD_ATTR_MAC, ETH_ALEN, "\2\0\0\0\0\1");
	nla_put_u8(msg, BTD_ATTR_DIRECTION, BTD_DIRECTION_TX);
	nla_put_u8(msg, BTD_ATTR_OK, 1);
	nla_put_u64(msg, BTD_ATTR_TIME, 7000000);
	nla_put_s8(msg, BTD_ATTR_SIGNAL, -50);
	nla_put_u64(msg, BTD_ATTR_SLOT, 3);
	nla_put_u32(msg, BTD_ATTR_SLOT_LENGTH, 1000000);
	nla_nest_end(msg, data);
	if (omit)
		nla_find(nla_data(data), nla_len(data), omit)->nla_type = 999;
}

static void events_are_read(void **state)
{
	struct report report;

	make_event(*state, BTD_EVENT_SLOT_REPORT, 0);
	assert_int_equal(parse(*state, &report), 0);
	assert_true(report.kind == REPORT_SLOT && report.tx && report.ok);
	assert_int_equal(report.at, 7000);
	assert_int_equal(report.signal, -50);
	assert_int_equal(report.rate, -1);

	make_event(*state, BTD_EVENT_TIMING, 0);
	assert_int_equal(parse(*state, &report), 0);
	assert_int_equal(report.at, 4000); /* the event is about slot 3 of its cycle */

	make_event(*state, 99, 0);
	assert_int_equal(parse(*state, &report), -ENOMSG);
}

static void a_report_needs_all_its_parts(void **state)
{
	const int required[] = { BTD_ATTR_GENERATION, BTD_ATTR_MAC, BTD_ATTR_DIRECTION, BTD_ATTR_OK,
				 BTD_ATTR_TIME };
	struct report report;

	for (size_t i = 0; i < ARRAY_SIZE(required); i++) {
		make_event(*state, BTD_EVENT_SLOT_REPORT, required[i]);
		assert_int_equal(parse(*state, &report), -EBADMSG);
	}
	make_event(*state, BTD_EVENT_SLOT_REPORT, BTD_ATTR_SIGNAL);
	assert_int_equal(parse(*state, &report), 0);
	assert_int_equal(report.signal, NO_SIGNAL);
}

static void a_refused_connection_is_no_link(void **state)
{
	struct report report;

	message_start(*state, 30, 0, NL80211_CMD_CONNECT);
	nla_put_u32(*state, NL80211_ATTR_IFINDEX, 9);
	nla_put_u16(*state, NL80211_ATTR_STATUS_CODE, 1);
	assert_int_equal(parse(*state, &report), 0);
	assert_true(report.kind == REPORT_ASSOCIATION && !report.ok);
}

static int signal_shown_as(struct nl_msg *msg, int8_t dbm)
{
	struct station station;
	struct nlattr *info;

	nlmsg_hdr(msg)->nlmsg_len = NLMSG_HDRLEN;
	genlmsg_put(msg, 0, 0, GENL_ID_CTRL + 1, 0, 0, NL80211_CMD_NEW_STATION, 1);
	info = nla_nest_start(msg, NL80211_ATTR_STA_INFO);
	nla_put_s8(msg, NL80211_STA_INFO_SIGNAL, dbm);
	nla_nest_end(msg, info);
	assert_int_equal(message_parse_station(nlmsg_hdr(msg), nlmsg_hdr(msg)->nlmsg_len, &station),
			 0);
	return station.signal;
}

static void a_station_not_heard_yet_has_no_signal(void **state)
{
	assert_int_equal(signal_shown_as(*state, -30), -30);
	assert_int_equal(signal_shown_as(*state, 0), NO_SIGNAL);
}

static void the_end_of_a_dump_keeps_its_errno_and_text(void **state)
{
	struct nl_msg *msg = *state;
	struct netlink_ack ack;

	nlmsg_put(msg, 0, 0, NLMSG_DONE, 0, NLM_F_MULTI | NLM_F_ACK_TLVS);
	nlmsg_append(msg, &(int){ -ETIME }, sizeof(int), NLMSG_ALIGNTO);
	nla_put_string(msg, NLMSGERR_ATTR_MSG, "no\nanswer");
	assert_int_equal(message_parse_ack(nlmsg_hdr(msg), nlmsg_hdr(msg)->nlmsg_len, &ack), 0);
	assert_int_equal(ack.error, -ETIME);
	assert_string_equal(ack.text, "no?answer");
}

/* Each copy has a block of its own, so that the sanitizers see a read past its end. */
static void damage_is_refused_or_harmless(void **state)
{
	const struct nlmsghdr *header = nlmsg_hdr(*state);
	uint64_t seed = 1;
	int refused = 0;

	make_event(*state, BTD_EVENT_SLOT_REPORT, 0);
	for (int round = 0; round < 20000; round++) {
		uint32_t len = sizeof(len) + random_next(&seed) % (header->nlmsg_len - 3);
		uint8_t *copy = malloc(len);
		struct report report;
		int r;

		assert_non_null(copy);
		memcpy(copy, header, len);
		memcpy(copy, &len, sizeof(len));
		copy[random_next(&seed) % len] = random_next(&seed);
		r = message_parse_report(copy, len, &report);
		free(copy);
		assert_true(r == 0 || r == -EBADMSG || r == -ENOMSG);
		assert_true(r < 0 || report.ifindex > 0);
		refused += r < 0;
	}
	assert_in_range(refused, 1, 19999);
}

int main(void)
{
#define MESSAGE_TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)
	const struct CMUnitTest tests[] = {
		MESSAGE_TEST(events_are_read),
		MESSAGE_TEST(a_report_needs_all_its_parts),
		MESSAGE_TEST(a_refused_connection_is_no_link),
		MESSAGE_TEST(a_station_not_heard_yet_has_no_signal),
		MESSAGE_TEST(the_end_of_a_dump_keeps_its_errno_and_text),
		MESSAGE_TEST(damage_is_refused_or_harmless),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
