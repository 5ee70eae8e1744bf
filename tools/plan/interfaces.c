#include "plan/interfaces.h"

#include <errno.h>

#include "lib/cli.h"

#define OPTION "--interfaces"

struct names {
	int count;
	char list[CONFIG_SIDE_PORTS][IF_NAMESIZE];
};

/* Reads names with commas between them. Returns the text after the last, or NULL. */
static const char *scan(const char *text, struct names *ret)
{
	static const char allowed[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
				      "0123456789_-.";

	for (;; text++) {
		size_t len = strspn(text, allowed);

		if (!len || len >= IF_NAMESIZE || *text == '.' || ret->count == CONFIG_SIDE_PORTS)
			return NULL;
		memcpy(ret->list[ret->count++], text, len);
		text += len;
		if (*text != ',')
			return text;
	}
}

static int check_repeats(const struct names *names, struct ini_error *error)
{
	for (int i = 0; i < names->count; i++)
		for (int j = 0; j < i; j++)
			if (!strcmp(names->list[i], names->list[j]))
				return cli_fail(error, -EINVAL, OPTION " names '%s' twice",
						names->list[i]);
	return 0;
}

/* One name for each radio. */
static int parse_radios(const char *text, enum profile profile,
			char ret[CONFIG_RADIOS][CONFIG_LIST_MAX], struct ini_error *error)
{
	bool any = profile == PROFILE_AUTO;
	bool stations = !any && profile_traits(profile)->layout == LAYOUT_STATIONS;
	const char *usual = stations ? "west,east,west2,west3" : "west,east";
	struct names names = { 0 };
	const char *rest = scan(text ? text : usual, &names);
	bool fits = names.count == (stations ? CONFIG_RADIOS : 2) ||
		    (any && names.count == CONFIG_RADIOS);

	if (!rest || *rest || !fits)
		return ini_fail_at(
			error, OPTION, 0,
			"'%s' is not %s names, as in %s; --profile ethernet also takes w1,w2:e1,e2",
			text,
			any	   ? "two or four"
			: stations ? "four"
				   : "two",
			usual);
	for (int radio = 0; radio < names.count; radio++)
		memcpy(ret[radio], names.list[radio], IF_NAMESIZE);
	return check_repeats(&names, error);
}

/* A list for each side. An interface may be in both. */
static int parse_lists(const char *text, char ret[CONFIG_RADIOS][CONFIG_LIST_MAX],
		       struct ini_error *error)
{
	struct names sides[2] = { 0 };
	const char *rest = scan(text, &sides[WEST]);

	rest = rest && *rest == ':' ? scan(rest + 1, &sides[EAST]) : NULL;
	if (!rest || *rest)
		return ini_fail_at(error, OPTION, 0,
				   "'%s' is not two lists of up to %d names, as in w1,w2:e1,e2",
				   text, CONFIG_SIDE_PORTS);
	for (enum side side = WEST; side <= EAST; side++) {
		char *at = ret[side];

		if (check_repeats(&sides[side], error) < 0)
			return -EINVAL;
		for (int i = 0; i < sides[side].count; i++)
			at = stpcpy(stpcpy(at, i ? ", " : ""), sides[side].list[i]);
	}
	return 0;
}

int interfaces_parse(const char *text, enum profile profile,
		     char ret[CONFIG_RADIOS][CONFIG_LIST_MAX], struct ini_error *error)
{
	if (text && strchr(text, ':') && profile != PROFILE_AUTO &&
	    profile_traits(profile)->layout == LAYOUT_DISCOVERED)
		return parse_lists(text, ret, error);
	return parse_radios(text, profile, ret, error);
}
