/*
 * As much of nftables as the lab needs, over netlink, so that a change takes microseconds and no
 * other program. There is one netdev table. Changes gather until nft_commit(), which makes them at
 * one instant and reports whatever went wrong since the last.
 */
#pragma once

#include "lib/base.h"

struct nft;

/* What a match reads. */
enum nft_place {
	NFT_IN_ETHERNET,
	NFT_IN_IP,
};

/* In the caller's network namespace. Returns NULL with errno set. */
struct nft *nft_open(void);
void nft_close(struct nft *nft);

/* Returns 0 or a negative errno. */
int nft_commit(struct nft *nft);

void nft_add_counter(struct nft *nft, const char *name);

/* Returns 0 or a negative errno. Nothing may be waiting for nft_commit(). */
int nft_read_counter(struct nft *nft, const char *name, uint64_t *ret_packets);

/* Makes the chain for what @ifname receives. It drops what no rule has taken. */
void nft_add_chain(struct nft *nft, const char *ifname);

/*
 * Removes its rules, for new ones to follow. If the changes have outgrown one netlink message,
 * those so far are made first.
 */
void nft_rewrite_chain(struct nft *nft, const char *ifname);

/* A rule is nft_rule(), any conditions, and one action. */
void nft_rule(struct nft *nft, const char *ifname);

void nft_if_equal(struct nft *nft, enum nft_place place, size_t offset, const void *bytes,
		  size_t len);
void nft_if_other(struct nft *nft, enum nft_place place, size_t offset, const void *bytes,
		  size_t len);
void nft_if_at_most(struct nft *nft, enum nft_place place, size_t offset, uint8_t value);
void nft_if_lucky(struct nft *nft, double chance);

void nft_then_count(struct nft *nft, const char *counter);
void nft_then_drop(struct nft *nft);

/* Sends the frame out of @ifindex. Later rules see it only if that was a @copy. */
void nft_then_send(struct nft *nft, int ifindex, bool copy);
