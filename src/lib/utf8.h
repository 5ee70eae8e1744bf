/* UTF-8, whatever the locale. */
#pragma once

#include "lib/base.h"

/* Decodes the character at the start of @text. Returns its length, or 0 if there is no valid one.
 */
size_t utf8_decode(const char *text, uint32_t *ret);

/* Replaces with '?' each byte that would make D-Bus or JSON refuse @text as a whole. */
void utf8_mend(char *text);

/* Makes @text safe to show: each control, and each byte that is no UTF-8, becomes one '?'. */
void utf8_defuse(char *text);

/*
 * Could @c steer a terminal or a viewer? The controls can, and so can the marks that reorder a
 * line, break it, or hide a part of it. The joiners, which some scripts need, cannot.
 */
static inline bool utf8_is_control(uint32_t c)
{
	return c < ' ' || (c >= 0x7f && c < 0xa0) || c == 0x61c || c == 0x200e || c == 0x200f ||
	       (c >= 0x2028 && c <= 0x202e) || (c >= 0x2066 && c <= 0x206f) ||
	       (c >= 0xfff9 && c <= 0xfffb);
}
