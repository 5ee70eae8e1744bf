#include <arpa/inet.h>
#include <errno.h>

#include "config/config.h"
#include "lib/parse.h"

static void clear_past(uint8_t bytes[16], int length)
{
	for (int i = length / 8; i < 16; i++)
		bytes[i] &= i == length / 8 ? 0xff00 >> length % 8 : 0;
}

int prefix_parse(const char *text, struct prefix *ret)
{
	struct prefix prefix = { .family = strchr(text, ':') ? AF_INET6 : AF_INET };
	long long length = prefix.family == AF_INET ? 32 : 128;
	size_t len = strcspn(text, "/");
	char address[INET6_ADDRSTRLEN];

	if (len >= sizeof(address))
		return -EINVAL;
	memcpy(address, text, len);
	address[len] = '\0';
	if (inet_pton(prefix.family, address, prefix.bytes) != 1 ||
	    (text[len] && parse_int(text + len + 1, 0, length, &length) < 0))
		return -EINVAL;
	prefix.length = length;
	if (!prefix_covers(&prefix, &prefix))
		return -EDOM;
	*ret = prefix;
	return 0;
}

const char *prefix_format(const struct prefix *prefix, char text[PREFIX_TEXT_MAX])
{
	size_t len = strlen(inet_ntop(prefix->family, prefix->bytes, text, INET6_ADDRSTRLEN));

	if (!prefix->own)
		snprintf(text + len, PREFIX_TEXT_MAX - len, "/%u", prefix->length);
	return text;
}

int prefix_compare(const void *a, const void *b)
{
	const struct prefix *p = a, *q = b;
	int order = memcmp(p->bytes, q->bytes, sizeof(p->bytes));

	if (p->family != q->family)
		return p->family - q->family;
	return order ? order : p->length - q->length;
}

bool prefix_covers(const struct prefix *outer, const struct prefix *inner)
{
	uint8_t bytes[16];

	memcpy(bytes, inner->bytes, sizeof(bytes));
	clear_past(bytes, outer->length);
	return outer->family == inner->family && outer->length <= inner->length &&
	       !memcmp(bytes, outer->bytes, sizeof(bytes));
}
