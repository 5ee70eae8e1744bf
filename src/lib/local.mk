noinst_LIBRARIES += libbase.a
libbase_a_SOURCES = \
	src/lib/base.h src/lib/bytes.h src/lib/clock.h src/lib/loop.h src/lib/socket.h \
	src/lib/thread.h src/lib/topology.h \
	src/lib/log.c src/lib/log.h src/lib/message-ids.h \
	src/lib/cli.c src/lib/cli.h \
	src/lib/utf8.c src/lib/utf8.h \
	src/lib/street.c src/lib/street.h \
	src/lib/ini.c src/lib/ini.h src/lib/ini-keys.c \
	src/lib/draw.c src/lib/draw.h \
	src/lib/parse.c src/lib/parse.h
