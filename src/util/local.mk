noinst_LIBRARIES += libutil.a
libutil_a_SOURCES = \
	src/util/parse.c src/util/parse.h
