noinst_LIBRARIES += libradio.a
libradio_a_SOURCES = \
	src/radio/channel.c src/radio/channel.h \
	src/radio/inspect.c src/radio/inspect.h \
	src/radio/listen.c src/radio/listen.h \
	src/radio/message-build.c src/radio/message-parse.c src/radio/message.h \
	src/radio/names.c \
	src/radio/radio.c src/radio/radio.h \
	src/radio/scheduled.c \
	src/radio/tally.h \
	src/radio/vendor.h \
	src/radio/wil6210.c \
	src/radio/worker.c src/radio/worker.h
