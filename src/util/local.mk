noinst_LIBRARIES += libutil.a
libutil_a_SOURCES = \
	src/util/clock.h src/util/socket.h \
	src/util/ini.c src/util/ini.h src/util/ini-keys.c \
	src/util/draw.c src/util/draw.h \
	src/util/parse.c src/util/parse.h
