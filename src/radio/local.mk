noinst_LIBRARIES += libradio.a
libradio_a_SOURCES = \
	src/radio/backend.h \
	src/radio/nl80211/backend.c \
	src/radio/nl80211/build.c src/radio/nl80211/message.h src/radio/nl80211/parse.c \
	src/radio/nl80211/events.c src/radio/nl80211/events.h \
	src/radio/nl80211/inspect.c src/radio/nl80211/inspect.h \
	src/radio/nl80211/scheduled.c \
	src/radio/nl80211/socket.c src/radio/nl80211/socket.h \
	src/radio/nl80211/wil6210.c \
	src/radio/nl80211/worker.c src/radio/nl80211/worker.h \
	src/radio/plain.c \
	src/radio/radio.c src/radio/radio.h \
	src/radio/station-poll.h \
	src/radio/vendor.h
