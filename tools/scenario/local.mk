# Link with: libscenario.a libair.a libconfig.a libbase.a libproto.a $(JANSSON_LIBS) $(INIH_LIBS) -lm
noinst_LIBRARIES += libscenario.a
libscenario_a_SOURCES = \
	tools/scenario/json-dict.c tools/scenario/json-dict.h \
	tools/scenario/message-text.c tools/scenario/message-text.h \
	tools/scenario/meter.c tools/scenario/meter.h \
	tools/scenario/options.c tools/scenario/options.h \
	tools/scenario/pole-meter.c tools/scenario/pole-meter.h \
	tools/scenario/result.c tools/scenario/result-text.c tools/scenario/result.h \
	tools/scenario/scenario.c tools/scenario/scenario-file.c tools/scenario/scenario.h \
	tools/scenario/scenario-traffic.c \
	tools/scenario/player.c tools/scenario/player.h

scenariodir = $(pkgdatadir)/scenarios
dist_scenario_DATA = \
	scenarios/bad-links.scenario \
	scenarios/bridges.scenario \
	scenarios/exits.scenario \
	scenarios/irregular-street.scenario \
	scenarios/node-failure.scenario \
	scenarios/truck.scenario \
	scenarios/two-blockages.scenario

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-run
TESTS += tests/unit/test-run
tests_unit_test_run_SOURCES = tests/unit/test-run.c
tests_unit_test_run_LDADD = libscenario.a libair.a libconfig.a libbase.a libproto.a \
	$(JANSSON_LIBS) $(INIH_LIBS) $(CMOCKA_LIBS) -lm
endif
