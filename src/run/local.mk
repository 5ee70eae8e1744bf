# Link with: librun.a libair.a libconfig.a libutil.a libcore.a $(JANSSON_LIBS) $(INIH_LIBS) -lm
noinst_LIBRARIES += librun.a
librun_a_SOURCES = \
	src/run/message-text.c src/run/message-text.h \
	src/run/meter.c src/run/meter.h \
	src/run/options.c src/run/options.h \
	src/run/result.c src/run/result-text.c src/run/result.h \
	src/run/scenario.c src/run/scenario-file.c src/run/scenario.h \
	src/run/scenario-traffic.c \
	src/run/script.c src/run/script.h

scenariodir = $(pkgdatadir)/scenarios
dist_scenario_DATA = \
	scenarios/bad-links.scenario \
	scenarios/irregular-street.scenario \
	scenarios/node-failure.scenario \
	scenarios/truck.scenario \
	scenarios/two-blockages.scenario

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-run
TESTS += tests/unit/test-run
tests_unit_test_run_SOURCES = tests/unit/test-run.c
tests_unit_test_run_LDADD = librun.a libair.a libconfig.a libutil.a libcore.a \
	$(JANSSON_LIBS) $(INIH_LIBS) $(CMOCKA_LIBS) -lm
endif
