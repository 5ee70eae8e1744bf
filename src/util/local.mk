noinst_LIBRARIES += libutil.a
libutil_a_SOURCES = \
	src/util/draw.c src/util/draw.h \
	src/util/parse.c src/util/parse.h
