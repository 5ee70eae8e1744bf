/*
 * A generic netlink socket to nl80211, for one thread at a time. Only opening it allocates.
 *
 * libnl makes the socket and the messages. Its receive loop is not used: that allocates for each
 * datagram, folds errnos together, and drops extended ACKs and the result of a dump.
 */
#pragma once

#include <stdalign.h>

#include "radio/nl80211/message.h"

enum {
	CHANNEL_BUFFER = 8192, /* the kernel keeps the parts of a dump within this */
};

struct channel {
	struct nl_sock *socket;
	struct nl_msg *request; /* build here, then channel_call() */
	uint32_t port, sequence;
	struct netlink_ack ack; /* of the last call */
	alignas(8) uint8_t buffer[CHANNEL_BUFFER];
};

/* Talks to @port, and hears nobody else. Explains a failure, after which closing is harmless. */
int channel_open(struct channel *channel, uint32_t port, char error[RADIO_TEXT_MAX]);
void channel_close(struct channel *channel);
int channel_fd(const struct channel *channel);

/*
 * Sends the request and hands each reply to @parser, which may be NULL. The kernel runs a request
 * inside sendmsg(), so this blocks for as long as the driver likes. Returns 0, the peer's errno,
 * the parser's, -ETIMEDOUT, or -ENODATA if a request that is no dump got no reply to parse.
 */
int channel_call(struct channel *channel, message_parser *parser, void *ret);

/* Writes "@what: cause" for @error, which came from the last call. */
void channel_explain(const struct channel *channel, const char *what, int error,
		     char text[RADIO_TEXT_MAX]);

/* Joins nl80211's groups. Any thread may call this. The channel then serves for events only. */
int channel_subscribe(const struct channel *channel, const struct family *family);

/*
 * Reads one datagram into the buffer. Returns its length, which is 0 for a stranger's; -EAGAIN; or
 * -ENOBUFS if something was lost.
 */
int channel_receive(struct channel *channel, bool wait);

struct netdev {
	int ifindex;
	bool up;
};

/* Looks up @ifname in the network namespace of the socket @fd. Does not wait for RTNL. */
int netdev_find(int fd, const char *ifname, struct netdev *ret);
