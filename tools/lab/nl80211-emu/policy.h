/* Attribute validation with the verdicts of the kernel's lib/nlattr.c, which libnl's lacks. */
#pragma once

#include "lib/base.h"

struct nlattr;

enum rule_kind {
	RULE_NONE, /* strict validation refuses it */
	RULE_U8,
	RULE_U16,
	RULE_U32,
	RULE_U64,
	RULE_FLAG,
	RULE_MAC,
	RULE_BINARY,
	RULE_NESTED,
	RULE_ARRAY,
};

struct rule {
	enum rule_kind kind;
	bool ranged; /* up to RULE_U32 */
	uint32_t min, max;
	const struct policy *entries; /* RULE_ARRAY; they hold no array themselves */
};

struct policy {
	const struct rule *rules; /* 0 to max */
	int max;
	bool strict;
};

/*
 * Checks the attributes in @data. Returns 0 and fills @attrs, which has room for 0 to
 * policy->max and may be NULL; or returns the kernel's errno, with its words in @ret_text.
 */
int policy_parse(const struct policy *policy, void *data, int len, struct nlattr **attrs,
		 const char **ret_text);
