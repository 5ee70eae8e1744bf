noinst_LIBRARIES += libemu.a
libemu_a_SOURCES = \
	src/emu/emu.c src/emu/emu.h \
	src/emu/nl80211.c \
	src/emu/policy.c src/emu/policy.h \
	src/emu/private.h \
	src/emu/scheduled.c \
	src/emu/wil6210.c

RADIO_TEST_LIBS = libemu.a libradio.a libair.a libcore.a libutil.a $(NL_LIBS) $(EVENT_LIBS) \
	-lpthread -lm

check_PROGRAMS += tests/radio/conformance
TESTS += tests/radio/conformance
tests_radio_conformance_SOURCES = \
	tests/radio/bench.c tests/radio/bench.h \
	tests/radio/conformance.c \
	tests/radio/requests.c tests/radio/requests.h
tests_radio_conformance_LDADD = $(RADIO_TEST_LIBS)
