/* guard.bpf.c as an ELF file. The build writes these. */
#pragma once

#include <stddef.h>

extern const unsigned char guard_object[];
extern const size_t guard_object_size;
