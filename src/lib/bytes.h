/* Big-endian numbers of 1 to 8 bytes, at any alignment. The caller checks the bounds. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Writes the low @size bytes of @value, and returns their end. */
static inline uint8_t *bytes_put(uint8_t *at, uint64_t value, size_t size)
{
	for (size_t i = size; i > 0; i--, value >>= 8)
		at[i - 1] = value & 0xff;
	return at + size;
}

static inline uint64_t bytes_get(const uint8_t *at, size_t size)
{
	uint64_t value = 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | at[i];
	return value;
}

/* As bytes_get(), and moves @at past the number. */
static inline uint64_t bytes_take(const uint8_t **at, size_t size)
{
	*at += size;
	return bytes_get(*at - size, size);
}
