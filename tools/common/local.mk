EXTRA_DIST += tools/common/alloc.h tools/common/json.h

AM_CPPFLAGS += $(ICU_CFLAGS)

# Link before libbase.a, and with $(ICU_LIBS).
noinst_LIBRARIES += libtext.a
libtext_a_SOURCES = tools/common/text.c tools/common/text.h
