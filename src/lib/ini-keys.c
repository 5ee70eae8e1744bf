/* Tables of keys: see ini.h. */
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/ini.h"
#include "lib/parse.h"

static int store_mac(const char *text, uint8_t *field)
{
	static const uint8_t zero[6];
	uint8_t mac[6];

	if (strlen(text) != 17)
		return -EINVAL;
	for (int i = 0; i < 6; i++, text += 3) {
		if (!isxdigit((unsigned char)text[0]) || !isxdigit((unsigned char)text[1]) ||
		    (i < 5 && text[2] != ':' && text[2] != '-'))
			return -EINVAL;
		mac[i] = strtoul(text, NULL, 16);
	}
	if ((mac[0] & 1) || !memcmp(mac, zero, sizeof(mac)))
		return -ERANGE;
	memcpy(field, mac, sizeof(mac));
	return 0;
}

static int store_choice(const char *const *choices, const char *text, int *field)
{
	for (int i = 0; choices[i]; i++) {
		if (!strcasecmp(choices[i], text)) {
			*field = i;
			return 0;
		}
	}
	return -EINVAL;
}

static int store(const struct ini_key *key, void *base, const char *text)
{
	void *field = (char *)base + key->offset;
	size_t len = strlen(text);
	long long n;
	int r;

	switch (key->type) {
	case INI_INT:
	case INI_UINT32:
		r = parse_int(text, (long long)key->min, (long long)key->max, &n);
		if (r == 0)
			*(uint32_t *)field = (uint32_t)n;
		return r;
	case INI_DOUBLE:
		return parse_double(text, key->min, key->max, field);
	case INI_BOOL:
		return parse_bool(text, field);
	case INI_DURATION:
		return parse_duration(text, (usec_t)key->min, (usec_t)key->max, field);
	case INI_CHOICE:
		return store_choice(key->choices, text, field);
	case INI_TEXT:
		if (len < (size_t)key->min || len > (size_t)key->max)
			return -ERANGE;
		memcpy(field, text, len + 1);
		return 0;
	case INI_MAC:
		return store_mac(text, field);
	}
	return -EINVAL;
}

static void append(char *list, size_t size, const char *word)
{
	size_t used = strlen(list);

	snprintf(list + used, size - used, "%s%s", used ? ", " : "", word);
}

static void describe(const struct ini_key *key, char *text, size_t size)
{
	char min[DURATION_TEXT_MAX], max[DURATION_TEXT_MAX], list[120] = "";

	switch (key->type) {
	case INI_INT:
	case INI_UINT32:
		snprintf(text, size, "a whole number from %.0f to %.0f", key->min, key->max);
		break;
	case INI_DOUBLE:
		snprintf(text, size, "a number from %.10g to %.10g", key->min, key->max);
		break;
	case INI_BOOL:
		snprintf(text, size, "yes or no");
		break;
	case INI_DURATION:
		snprintf(text, size, "a duration with its unit, from %s to %s",
			 format_duration((usec_t)key->min, min),
			 format_duration((usec_t)key->max, max));
		break;
	case INI_CHOICE:
		for (int i = 0; key->choices[i]; i++)
			append(list, sizeof(list), key->choices[i]);
		snprintf(text, size, "one of %s", list);
		break;
	case INI_TEXT:
		snprintf(text, size, "text of %.0f to %.0f bytes", key->min, key->max);
		break;
	case INI_MAC:
		snprintf(text, size, "a unicast MAC address such as 02:00:5e:10:00:01");
		break;
	}
}

void ini_defaults(const struct ini_key *keys, void *base)
{
	for (const struct ini_key *key = keys; key->name; key++) {
		int r = key->fallback ? store(key, base, key->fallback) : 0;

		assert(r == 0);
		(void)r;
	}
}

int ini_store(const struct ini_key *keys, void *base, uint64_t *seen, const struct ini_entry *entry)
{
	const struct ini_key *key = keys;
	char expected[160];
	uint64_t bit;

	while (key->name && strcmp(key->name, entry->key) != 0)
		key++;
	if (!key->name)
		return ini_fail(entry, "unknown key '%.60s' in [%s]", entry->key, entry->section);
	bit = UINT64_C(1) << (key - keys);
	if (seen && (*seen & bit))
		return ini_fail(entry, "duplicate key '%s' in [%s]", key->name, entry->section);
	if (store(key, base, entry->value) < 0) {
		describe(key, expected, sizeof(expected));
		return ini_fail(entry, "bad value '%.60s' for %s: expected %s", entry->value,
				key->name, expected);
	}
	if (seen)
		*seen |= bit;
	return 0;
}

const char *ini_format(const struct ini_key *key, const void *base, char text[INI_VALUE_TEXT_MAX])
{
	const void *field = (const char *)base + key->offset;

	switch (key->type) {
	case INI_INT:
		snprintf(text, INI_VALUE_TEXT_MAX, "%d", *(const int *)field);
		break;
	case INI_UINT32:
		snprintf(text, INI_VALUE_TEXT_MAX, "%u", *(const uint32_t *)field);
		break;
	case INI_DOUBLE:
		snprintf(text, INI_VALUE_TEXT_MAX, "%.12g", *(const double *)field + 0.0);
		break;
	case INI_BOOL:
		return *(const bool *)field ? "yes" : "no";
	case INI_DURATION:
		return format_duration(*(const usec_t *)field, text);
	case INI_CHOICE:
		return key->choices[*(const int *)field];
	case INI_TEXT:
		return field;
	case INI_MAC:
		return format_mac(field, text);
	}
	return text;
}

void ini_write_keys(FILE *f, const struct ini_key *keys, const void *base, const void *defaults)
{
	for (const struct ini_key *key = keys; key->name; key++) {
		char text[INI_VALUE_TEXT_MAX], other[INI_VALUE_TEXT_MAX];
		const char *value = ini_format(key, base, text);

		if (key->type == INI_DURATION &&
		    *(const usec_t *)((const char *)base + key->offset) < 0)
			continue;
		if (!defaults || strcmp(value, ini_format(key, defaults, other)) != 0)
			ini_write(f, key->name, value);
	}
}
