/* The conformance table: requests as data, each with the answer that it must get. */
#pragma once

#include "lib/base.h"

enum {
	SCHEDULED = 1 << 0,
	STOCK = 1 << 1,	     /* wil6210 as it is in Linux */
	PATCHED = 1 << 2,    /* with its policy fixed */
	NO_SECTORS = 1 << 3, /* fixed, on firmware without the sector commands */
	WIL6210 = STOCK | PATCHED | NO_SECTORS,
	ANY = SCHEDULED | WIL6210,
};

enum token_kind {
	TOKEN_END,
	TOKEN_NUMBER,  /* .value in .len bytes: 0, 1, 2, 4 or 8 */
	TOKEN_MAC,     /* .len bytes: .value's low six, most significant first, and zeroes */
	TOKEN_IFINDEX, /* the radio's */
	TOKEN_PEER,    /* the address of a station that is associated with it */
	TOKEN_OPEN,    /* a nest, up to the matching TOKEN_CLOSE; .type has the flag, or not */
	TOKEN_CLOSE,
	TOKEN_JUNK, /* four bytes that are no attribute */
};

struct token {
	enum token_kind kind;
	uint16_t type;
	int len;
	uint64_t value;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order that a row reads */
struct conformance_case {
	unsigned personalities;
	const char *name;
	int error;
	const struct token *tokens;
	uint8_t cmd;	  /* 0 for NL80211_CMD_VENDOR */
	bool dump;	  /* NLM_F_DUMP */
	bool down;	  /* sent while the interface is down */
	bool connected;	  /* needs an associated station */
	const char *text; /* the extended ACK, where the kernel's own code words it */
	/* Optional. Judges the one reply, as a message_parser would. */
	int (*check)(const void *data, size_t len, void *unused);
};

/* They run in order, and later ones rely on the state that earlier ones left. */
extern const struct conformance_case conformance_cases[];
extern const size_t conformance_case_count;
