#include "lab/nl80211-emu/policy.h"

#include <errno.h>
#include <net/ethernet.h>
#include <netlink/attr.h>

static int refuse(const char **ret_text, int error, const char *text)
{
	*ret_text = text;
	return error;
}

static int integer_size(enum rule_kind kind)
{
	return kind >= RULE_U8 && kind <= RULE_U64 ? 1 << (kind - RULE_U8) : 0;
}

static bool in_range(const struct rule *rule, const struct nlattr *attr)
{
	uint32_t value = rule->kind == RULE_U8	  ? nla_get_u8(attr)
			 : rule->kind == RULE_U16 ? nla_get_u16(attr)
						  : nla_get_u32(attr);

	return value >= rule->min && value <= rule->max;
}

static int check_strictly(const struct rule *rule, const struct nlattr *attr, const char **text)
{
	bool nest = rule->kind == RULE_NESTED || rule->kind == RULE_ARRAY;
	int size = integer_size(rule->kind);

	if (rule->kind == RULE_NONE)
		return refuse(text, -EINVAL, "Unsupported attribute");
	if (size && nla_len(attr) != size)
		return refuse(text, -EINVAL, "invalid attribute length");
	if (nest != !!(attr->nla_type & NLA_F_NESTED))
		return refuse(text, -EINVAL,
			      nest ? "NLA_F_NESTED is missing" : "NLA_F_NESTED not expected");
	if (rule->kind == RULE_MAC && nla_len(attr) > ETH_ALEN)
		return refuse(text, -ERANGE, "binary attribute size out of range");
	return 0;
}

static int check(const struct policy *policy, const struct nlattr *attr, const char **text)
{
	int type = nla_type(attr), len = nla_len(attr), r;
	const struct rule *rule;

	if (type == 0 || type > policy->max)
		return policy->strict ? refuse(text, -EINVAL, "Unknown attribute type") : 0;
	rule = &policy->rules[type];
	r = policy->strict ? check_strictly(rule, attr, text) : 0;
	if (r < 0)
		return r;
	if (len < integer_size(rule->kind) || (rule->kind == RULE_FLAG && len) ||
	    ((rule->kind == RULE_NESTED || rule->kind == RULE_ARRAY) && len && len < NLA_HDRLEN))
		return refuse(text, -ERANGE, "Attribute failed policy validation");
	if (rule->kind == RULE_MAC && len < ETH_ALEN)
		return refuse(text, -ERANGE, "binary attribute size out of range");
	if (rule->ranged && !in_range(rule, attr))
		return refuse(text, -ERANGE, "integer out of range");
	return 0;
}

static int check_end(const struct policy *policy, int left, const char **text)
{
	if (left > 0 && policy->strict)
		return refuse(text, -EINVAL, "bytes leftover after parsing attributes");
	return 0;
}

static int check_entry(const struct policy *policy, struct nlattr *entry, const char **text)
{
	struct nlattr *attr;
	int left;

	if (nla_len(entry) && nla_len(entry) < NLA_HDRLEN)
		return refuse(text, -ERANGE, "Array element too short");
	nla_for_each_nested(attr, entry, left) {
		int r = check(policy, attr, text);

		if (r < 0)
			return r;
	}
	return check_end(policy, left, text);
}

static int check_array(const struct policy *policy, struct nlattr *array, const char **text)
{
	struct nlattr *entry;
	int left;

	nla_for_each_nested(entry, array, left) {
		int r = check_entry(policy, entry, text);

		if (r < 0)
			return r;
	}
	return 0;
}

int policy_parse(const struct policy *policy, void *data, int len, struct nlattr **attrs,
		 const char **ret_text)
{
	struct nlattr *attr;
	int left;

	for (int type = 0; attrs && type <= policy->max; type++)
		attrs[type] = NULL;
	nla_for_each_attr(attr, data, len, left) {
		int type = nla_type(attr), r = check(policy, attr, ret_text);
		bool known = type > 0 && type <= policy->max;

		if (r == 0 && known && policy->rules[type].kind == RULE_ARRAY)
			r = check_array(policy->rules[type].entries, attr, ret_text);
		if (r < 0)
			return r;
		if (known && attrs)
			attrs[type] = attr;
	}
	return check_end(policy, left, ret_text);
}
