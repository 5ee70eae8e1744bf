/*
 * Sends the table of requests.c to a radio and compares the answers. The same table runs against
 * the lab's emulated nl80211 and against a driver in the kernel, so the two cannot drift apart.
 */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <linux/nl80211.h>
#include <netinet/ether.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "bench.h"
#include "lib/parse.h"
#include "radio/nl80211/inspect.h"
#include "requests.h"

enum {
	EXIT_USAGE = 2,
	DEPTH_MAX = 4,
};

static const struct personality {
	const char *name;
	unsigned bit;
	enum sector_commands sectors;
	enum radio_locking locking;
} personalities[] = {
	{ "scheduled", SCHEDULED, SECTORS_STOCK, LOCKING_UNKNOWN },
	{ "wil6210-stock", STOCK, SECTORS_STOCK, LOCKING_REFUSED },
	{ "wil6210-patched", PATCHED, SECTORS_PATCHED, LOCKING_WORKS },
	{ "wil6210-no-sectors", NO_SECTORS, SECTORS_ABSENT, LOCKING_UNSUPPORTED },
};

struct subject {
	const struct personality *personality;
	const char *ifname;
	const uint8_t *peer; /* or NULL */
	uint32_t port;
	struct target target;
};

struct score {
	int count, failed;
};

static const char usage[] =
	"Usage: conformance [--interface NAME --personality KIND [--peer MAC] [--port N]]\n"
	"\n"
	"Without options it tests every emulated personality, in a namespace of its own.\n"
	"Otherwise it changes that radio's state and takes it down and up: stop btdd first.\n"
	"\n"
	"  --personality  scheduled, wil6210-stock, wil6210-patched or wil6210-no-sectors\n"
	"  --peer         a station that is associated; without one, some cases are skipped\n"
	"  --port         nl80211's netlink port, if it is not the kernel's\n";

static void put_number(struct nl_msg *msg, const struct token *token)
{
	if (token->len == 1)
		nla_put_u8(msg, token->type, token->value);
	else if (token->len == 2)
		nla_put_u16(msg, token->type, token->value);
	else if (token->len == 4)
		nla_put_u32(msg, token->type, token->value);
	else
		nla_put(msg, token->type, token->len, &token->value);
}

static void put_mac(struct nl_msg *msg, const struct token *token)
{
	uint8_t bytes[8] = { 0 };

	for (int i = 0; i < ETH_ALEN; i++)
		bytes[i] = token->value >> 8 * (ETH_ALEN - 1 - i);
	nla_put(msg, token->type, token->len, bytes);
}

static void build(struct nl_msg *msg, const struct subject *subject, const struct token *token)
{
	struct nlattr *nests[DEPTH_MAX] = { 0 };

	for (int depth = 0;; token++) {
		switch (token->kind) {
		case TOKEN_END:
			return;
		case TOKEN_NUMBER:
			put_number(msg, token);
			break;
		case TOKEN_MAC:
			put_mac(msg, token);
			break;
		case TOKEN_IFINDEX:
			nla_put_u32(msg, token->type, subject->target.ifindex);
			break;
		case TOKEN_PEER:
			nla_put(msg, token->type, ETH_ALEN, subject->peer);
			break;
		case TOKEN_OPEN:
			nests[depth++] = nla_reserve(msg, token->type, 0);
			break;
		case TOKEN_CLOSE:
			depth = MAX(depth - 1, 0);
			nla_nest_end(msg, nests[depth]);
			break;
		case TOKEN_JUNK:
			nlmsg_append(msg, &(uint32_t){ 0 }, sizeof(uint32_t), NLMSG_ALIGNTO);
			break;
		}
	}
}

static void record(struct score *score, const struct subject *subject, const char *name, bool ok)
{
	score->failed += !ok;
	printf("%sok %d - %s: %s\n", ok ? "" : "not ", ++score->count, subject->personality->name,
	       name);
}

static void set_interface(const struct subject *subject, bool up)
{
	if (bench_set_interface(subject->ifname, up) < 0)
		errx(EXIT_FAILURE, "cannot take %s %s", subject->ifname, up ? "up" : "down");
}

static void run_case(struct channel *channel, const struct subject *subject,
		     const struct conformance_case *test, struct score *score)
{
	bool ok;
	int r;

	if (test->connected && !subject->peer) {
		printf("ok %d - %s # SKIP no --peer\n", ++score->count, test->name);
		return;
	}
	message_start(channel->request, subject->target.family, test->dump ? NLM_F_DUMP : 0,
		      test->cmd ? test->cmd : NL80211_CMD_VENDOR);
	build(channel->request, subject, test->tokens);
	if (test->down)
		set_interface(subject, false);
	r = channel_call(channel, test->check, NULL);
	if (test->down)
		set_interface(subject, true);

	ok = r == -test->error && (!test->text || strcmp(test->text, channel->ack.text) == 0);
	record(score, subject, test->name, ok);
	if (!ok) {
		printf("# wanted: %s, \"%s\"\n", strerror(test->error),
		       test->text ? test->text : "");
		printf("# got: %s, \"%s\"\n", strerror(-r), channel->ack.text);
	}
}

static void run_table(struct subject *subject, struct score *score)
{
	const struct personality *personality = subject->personality;
	struct radio_info info;
	struct channel channel;
	struct family family;

	if (radio_inspect(subject->ifname, subject->port, &info) < 0)
		errx(EXIT_FAILURE, "%s: %s", subject->ifname, info.detail);
	record(score, subject, "btdd recognizes the radio",
	       info.band_60ghz && info.locking == personality->locking &&
		       (info.profile == PROFILE_SCHEDULED) == (personality->bit == SCHEDULED));

	if (channel_open(&channel, subject->port, info.detail) < 0 ||
	    inspect_family(&channel, &family, info.detail) < 0)
		errx(EXIT_FAILURE, "cannot reach nl80211");
	subject->target = (struct target){ .family = family.id, .ifindex = info.ifindex };
	for (size_t i = 0; i < conformance_case_count; i++)
		if (conformance_cases[i].personalities & personality->bit)
			run_case(&channel, subject, &conformance_cases[i], score);
	channel_close(&channel);
}

static void run_emulated(struct score *score)
{
	int r = bench_enter_namespace();

	if (r < 0)
		errx(EXIT_SKIP, "cannot make a network namespace with a veth: %s", strerror(-r));
	for (size_t i = 0; i < ARRAY_SIZE(personalities); i++) {
		const struct personality *personality = &personalities[i];
		struct bench *bench = bench_new(
			personality->bit == SCHEDULED ? PROFILE_SCHEDULED : PROFILE_WIL6210,
			(struct emu_config){ .sectors = personality->sectors });
		struct subject subject = {
			.personality = personality,
			.ifname = bench->config.ifnames[AIR_WIL_AP],
			.peer = bench_mac(bench, BENCH_NODE + 1),
			.port = EMU_PORT,
		};

		run_table(&subject, score);
		bench_free(bench);
	}
}

static const struct personality *find_personality(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(personalities); i++)
		if (strcmp(personalities[i].name, name) == 0)
			return &personalities[i];
	errx(EXIT_USAGE, "unknown personality \"%s\"", name);
}

static void parse_options(int argc, char **argv, struct subject *subject)
{
	static const struct option options[] = {
		{ "interface", required_argument, NULL, 'i' },
		{ "personality", required_argument, NULL, 'k' },
		{ "peer", required_argument, NULL, 'm' },
		{ "port", required_argument, NULL, 'p' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	long long port = 0;
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) >= 0) {
		if (option == 'i') {
			subject->ifname = optarg;
		} else if (option == 'k') {
			subject->personality = find_personality(optarg);
		} else if (option == 'm') {
			subject->peer = (const uint8_t *)ether_aton(optarg);
			if (!subject->peer)
				errx(EXIT_USAGE, "\"%s\" is no MAC address", optarg);
		} else if (option == 'p') {
			if (parse_int(optarg, 0, UINT32_MAX, &port) < 0)
				errx(EXIT_USAGE, "\"%s\" is no netlink port", optarg);
		} else {
			fputs(usage, option == 'h' ? stdout : stderr);
			exit(option == 'h' ? EXIT_SUCCESS : EXIT_USAGE);
		}
	}
	if (optind < argc || (argc > 1 && (!subject->ifname || !subject->personality)))
		errx(EXIT_USAGE, "give --interface and --personality, or nothing; see --help");
	subject->port = port;
}

int main(int argc, char **argv)
{
	struct subject subject = { 0 };
	struct score score = { 0 };

	parse_options(argc, argv, &subject);
	if (subject.ifname && subject.personality)
		run_table(&subject, &score);
	else
		run_emulated(&score);
	printf("1..%d\n", score.count);
	return score.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
