#include "lab/nftables.h"

#include <arpa/inet.h>
#include <endian.h>
#include <errno.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <string.h>
#include <unistd.h>

#include "common/alloc.h"

#define TABLE "lab"

enum {
	BATCH_MAX = 192 << 10, /* within the send buffer that anyone gets */
	CHAIN_MAX = 64 << 10,  /* for the rules of one chain */
	DEPTH_MAX = 8,
	REPLY_MAX = 4096,
};

struct nft {
	int fd;
	int error; /* the first since the last commit */
	size_t used, depth;
	size_t open[DEPTH_MAX]; /* where the message starts, and each nest in it */
	_Alignas(struct nlmsghdr) uint8_t batch[BATCH_MAX];
};

static void append(struct nft *nft, const void *data, size_t len)
{
	if (nft->used + NLMSG_ALIGN(len) > sizeof(nft->batch)) {
		nft->error = -EMSGSIZE;
		return;
	}
	memset(nft->batch + nft->used, 0, NLMSG_ALIGN(len));
	memcpy(nft->batch + nft->used, data, len);
	nft->used += NLMSG_ALIGN(len);
}

static void put(struct nft *nft, int type, const void *data, size_t len)
{
	append(nft, &(struct nlattr){ NLA_HDRLEN + len, type }, NLA_HDRLEN);
	append(nft, data, len);
}

static void put_text(struct nft *nft, int type, const char *text)
{
	put(nft, type, text, strlen(text) + 1);
}

static void put_number(struct nft *nft, int type, uint32_t number)
{
	put(nft, type, &(uint32_t){ htonl(number) }, sizeof(number));
}

static void nest(struct nft *nft, int type)
{
	nft->open[nft->depth++] = nft->used;
	append(nft, &(struct nlattr){ .nla_type = type | NLA_F_NESTED }, NLA_HDRLEN);
}

/* Ends the nests that are deeper than @depth. The message itself is the first. */
static void unnest(struct nft *nft, size_t depth)
{
	for (; nft->depth > depth; nft->depth--) {
		size_t start = nft->open[nft->depth - 1];
		void *header = nft->batch + start;

		if (!nft->error && nft->depth > 1)
			((struct nlattr *)header)->nla_len = nft->used - start;
		else if (!nft->error)
			((struct nlmsghdr *)header)->nlmsg_len = nft->used - start;
	}
}

static void end(struct nft *nft)
{
	unnest(nft, 0);
}

static void begin(struct nft *nft, int type, int flags)
{
	struct nlmsghdr header = { .nlmsg_type = type, .nlmsg_flags = NLM_F_REQUEST | flags };
	struct nfgenmsg family = { NFPROTO_NETDEV, NFNETLINK_V0, htons(NFNL_SUBSYS_NFTABLES) };

	nft->open[nft->depth++] = nft->used;
	append(nft, &header, sizeof(header));
	append(nft, &family, sizeof(family));
}

/* Every kind of message names the table in its first attribute. */
static void begin_command(struct nft *nft, int command, int flags)
{
	begin(nft, NFNL_SUBSYS_NFTABLES << 8 | command, flags);
	put_text(nft, NFTA_TABLE_NAME, TABLE);
}

static void begin_change(struct nft *nft, int command, int flags)
{
	if (!nft->used) {
		begin(nft, NFNL_MSG_BATCH_BEGIN, 0);
		end(nft);
	}
	begin_command(nft, command, flags);
}

/* The kernel has done its work when send() returns, and answers a change only to refuse it. */
static void transmit(struct nft *nft, struct nlmsghdr *reply)
{
	reply->nlmsg_type = NLMSG_NOOP;
	if (!nft->error && send(nft->fd, nft->batch, nft->used, 0) < 0)
		nft->error = -errno;
	nft->used = 0;
	while (recv(nft->fd, reply, REPLY_MAX, MSG_DONTWAIT) > 0)
		if (reply->nlmsg_type == NLMSG_ERROR && !nft->error)
			nft->error = ((const struct nlmsgerr *)nlmsg_data(reply))->error;
	if (errno != EAGAIN && !nft->error)
		nft->error = -errno;
}

static void send_changes(struct nft *nft)
{
	_Alignas(struct nlmsghdr) uint8_t reply[REPLY_MAX];

	if (!nft->used)
		return;
	begin(nft, NFNL_MSG_BATCH_END, 0);
	end(nft);
	transmit(nft, (struct nlmsghdr *)reply);
}

int nft_commit(struct nft *nft)
{
	int error;

	send_changes(nft);
	error = nft->error;
	nft->error = 0;
	return error;
}

struct nft *nft_open(void)
{
	struct nft *nft = xcalloc(1, sizeof(*nft));
	int r;

	nft->fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_NETFILTER);
	if (nft->fd < 0) {
		free(nft);
		return NULL;
	}
	begin_change(nft, NFT_MSG_NEWTABLE, NLM_F_CREATE);
	end(nft);
	r = nft_commit(nft);
	if (r == 0)
		return nft;
	nft_close(nft);
	errno = -r;
	return NULL;
}

void nft_close(struct nft *nft)
{
	if (nft)
		close(nft->fd);
	free(nft);
}

static void name_counter(struct nft *nft, const char *name)
{
	put_text(nft, NFTA_OBJ_NAME, name);
	put_number(nft, NFTA_OBJ_TYPE, NFT_OBJECT_COUNTER);
}

void nft_add_counter(struct nft *nft, const char *name)
{
	begin_change(nft, NFT_MSG_NEWOBJ, NLM_F_CREATE);
	name_counter(nft, name);
	nest(nft, NFTA_OBJ_DATA);
	end(nft);
}

int nft_read_counter(struct nft *nft, const char *name, uint64_t *ret_packets)
{
	_Alignas(struct nlmsghdr) uint8_t buffer[REPLY_MAX];
	struct nlmsghdr *reply = (struct nlmsghdr *)buffer;
	struct nlattr *found = NULL;
	int r;

	begin_command(nft, NFT_MSG_GETOBJ, 0);
	name_counter(nft, name);
	end(nft);
	transmit(nft, reply);
	r = nft_commit(nft);
	if (r < 0)
		return r;
	if (reply->nlmsg_type != NLMSG_NOOP)
		found = nlmsg_find_attr(reply, sizeof(struct nfgenmsg), NFTA_OBJ_DATA);
	if (found)
		found = nla_find(nla_data(found), nla_len(found), NFTA_COUNTER_PACKETS);
	if (!found)
		return -EBADMSG;
	*ret_packets = be64toh(nla_get_u64(found));
	return 0;
}

void nft_add_chain(struct nft *nft, const char *ifname)
{
	begin_change(nft, NFT_MSG_NEWCHAIN, NLM_F_CREATE);
	put_text(nft, NFTA_CHAIN_NAME, ifname);
	put_text(nft, NFTA_CHAIN_TYPE, "filter");
	put_number(nft, NFTA_CHAIN_POLICY, NF_DROP);
	nest(nft, NFTA_CHAIN_HOOK);
	put_number(nft, NFTA_HOOK_HOOKNUM, NF_NETDEV_INGRESS);
	put_number(nft, NFTA_HOOK_PRIORITY, 0);
	put_text(nft, NFTA_HOOK_DEV, ifname);
	end(nft);
}

void nft_rewrite_chain(struct nft *nft, const char *ifname)
{
	if (nft->used > BATCH_MAX - CHAIN_MAX)
		send_changes(nft);
	begin_change(nft, NFT_MSG_DELRULE, 0);
	put_text(nft, NFTA_RULE_CHAIN, ifname);
	end(nft);
}

void nft_rule(struct nft *nft, const char *ifname)
{
	begin_change(nft, NFT_MSG_NEWRULE, NLM_F_CREATE | NLM_F_APPEND);
	put_text(nft, NFTA_RULE_CHAIN, ifname);
	nest(nft, NFTA_RULE_EXPRESSIONS);
}

/* Ends the rule's previous expression, if it has one, and begins the next. */
static void expression(struct nft *nft, const char *name)
{
	unnest(nft, 2);
	nest(nft, NFTA_LIST_ELEM);
	put_text(nft, NFTA_EXPR_NAME, name);
	nest(nft, NFTA_EXPR_DATA);
}

static void compare(struct nft *nft, enum nft_cmp_ops how, const void *bytes, size_t len)
{
	expression(nft, "cmp");
	put_number(nft, NFTA_CMP_SREG, NFT_REG_1);
	put_number(nft, NFTA_CMP_OP, how);
	nest(nft, NFTA_CMP_DATA);
	put(nft, NFTA_DATA_VALUE, bytes, len);
}

static void load(struct nft *nft, enum nft_place place, size_t offset, size_t len)
{
	expression(nft, "payload");
	put_number(nft, NFTA_PAYLOAD_DREG, NFT_REG_1);
	put_number(nft, NFTA_PAYLOAD_BASE,
		   place == NFT_IN_IP ? NFT_PAYLOAD_NETWORK_HEADER : NFT_PAYLOAD_LL_HEADER);
	put_number(nft, NFTA_PAYLOAD_OFFSET, offset);
	put_number(nft, NFTA_PAYLOAD_LEN, len);
}

void nft_if_equal(struct nft *nft, enum nft_place place, size_t offset, const void *bytes,
		  size_t len)
{
	load(nft, place, offset, len);
	compare(nft, NFT_CMP_EQ, bytes, len);
}

void nft_if_at_most(struct nft *nft, enum nft_place place, size_t offset, uint8_t value)
{
	load(nft, place, offset, sizeof(value));
	compare(nft, NFT_CMP_LTE, &value, sizeof(value));
}

void nft_if_other(struct nft *nft, enum nft_place place, size_t offset, const void *bytes,
		  size_t len)
{
	load(nft, place, offset, len);
	compare(nft, NFT_CMP_NEQ, bytes, len);
}

void nft_if_lucky(struct nft *nft, double chance)
{
	uint32_t limit = htonl((uint32_t)(chance * UINT32_MAX));

	if (chance >= 1)
		return;
	expression(nft, "meta");
	put_number(nft, NFTA_META_DREG, NFT_REG_1);
	put_number(nft, NFTA_META_KEY, NFT_META_PRANDOM);
	compare(nft, NFT_CMP_LT, &limit, sizeof(limit));
}

void nft_then_count(struct nft *nft, const char *counter)
{
	expression(nft, "objref");
	put_number(nft, NFTA_OBJREF_IMM_TYPE, NFT_OBJECT_COUNTER);
	put_text(nft, NFTA_OBJREF_IMM_NAME, counter);
	end(nft);
}

static void begin_immediate(struct nft *nft, enum nft_registers target)
{
	expression(nft, "immediate");
	put_number(nft, NFTA_IMMEDIATE_DREG, target);
	nest(nft, NFTA_IMMEDIATE_DATA);
}

void nft_then_drop(struct nft *nft)
{
	begin_immediate(nft, NFT_REG_VERDICT);
	nest(nft, NFTA_DATA_VERDICT);
	put_number(nft, NFTA_VERDICT_CODE, NF_DROP);
	end(nft);
}

void nft_then_send(struct nft *nft, int ifindex, bool copy)
{
	begin_immediate(nft, NFT_REG_1);
	put(nft, NFTA_DATA_VALUE, &ifindex, sizeof(ifindex));
	expression(nft, copy ? "dup" : "fwd");
	put_number(nft, copy ? NFTA_DUP_SREG_DEV : NFTA_FWD_SREG_DEV, NFT_REG_1);
	end(nft);
}
