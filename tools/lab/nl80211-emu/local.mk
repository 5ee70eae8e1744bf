noinst_LIBRARIES += libemu.a
libemu_a_SOURCES = \
	tools/lab/firmware.c tools/lab/firmware.h \
	tools/lab/nl80211-emu/device.c tools/lab/nl80211-emu/device.h \
	tools/lab/nl80211-emu/emu.c tools/lab/nl80211-emu/emu.h \
	tools/lab/nl80211-emu/nl80211.c tools/lab/nl80211-emu/nl80211.h \
	tools/lab/nl80211-emu/personality.h \
	tools/lab/nl80211-emu/policy.c tools/lab/nl80211-emu/policy.h \
	tools/lab/nl80211-emu/scheduled.c \
	tools/lab/nl80211-emu/wil6210.c

RADIO_TEST_LIBS = libemu.a libradio.a libair.a libconfig.a libproto.a libbase.a $(NL_LIBS) $(EVENT_LIBS) \
	-lpthread -lm

check_PROGRAMS += tests/radio/conformance
TESTS += tests/radio/conformance
tests_radio_conformance_SOURCES = \
	tests/radio/bench.c tests/radio/bench.h \
	tests/radio/conformance.c \
	tests/radio/requests.c tests/radio/requests.h
tests_radio_conformance_LDADD = $(RADIO_TEST_LIBS)

if HAVE_CMOCKA
RADIO_TESTS = tests/radio/test-message tests/radio/test-scheduled tests/radio/test-wil6210
RADIO_RIG = tests/radio/bench.c tests/radio/bench.h tests/radio/rig.c tests/radio/rig.h
check_PROGRAMS += $(RADIO_TESTS)
TESTS += $(RADIO_TESTS)
tests_radio_test_message_LDADD = libradio.a $(NL_LIBS) $(CMOCKA_LIBS)
tests_radio_test_scheduled_SOURCES = tests/radio/test-scheduled.c $(RADIO_RIG)
tests_radio_test_scheduled_LDADD = $(RADIO_TEST_LIBS) $(CMOCKA_LIBS)
tests_radio_test_wil6210_SOURCES = tests/radio/test-wil6210.c $(RADIO_RIG)
tests_radio_test_wil6210_LDADD = $(RADIO_TEST_LIBS) $(CMOCKA_LIBS)
endif
