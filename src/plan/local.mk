noinst_LIBRARIES += libplan.a
libplan_a_SOURCES = \
	src/plan/columns.c src/plan/columns.h \
	src/plan/course.c src/plan/course.h \
	src/plan/export.c src/plan/export-scenario.c src/plan/export.h \
	src/plan/link.c src/plan/link.h \
	src/plan/plan.c src/plan/plan.h \
	src/plan/plane.c src/plan/plane.h \
	src/plan/report-json.c src/plan/report-text.c src/plan/report.h \
	src/plan/select.c src/plan/select.h \
	src/plan/survey.c src/plan/survey.h \
	src/plan/survey-csv.c src/plan/survey-geojson.c src/plan/survey-pick.c \
	src/plan/text.c src/plan/text.h \
	src/plan/warn.c src/plan/warn.h

plan_libs = libplan.a libair.a libauth.a libconfig.a libutil.a libcore.a \
	$(CSV_LIBS) $(JANSSON_LIBS) $(SODIUM_LIBS) $(INIH_LIBS) -lm

bin_PROGRAMS += btd-plan
btd_plan_SOURCES = src/plan/main.c src/plan/options.c src/plan/options.h
btd_plan_LDADD = $(plan_libs)

dist_scenario_DATA += scenarios/poles.csv
man_MANS += man/btd-plan.1

plan_scripts = tests/plan/cli.sh tests/plan/lab.sh
TESTS += $(plan_scripts)
EXTRA_DIST += $(plan_scripts) contrib/bench/plan-speed

if HAVE_CMOCKA
plan_rig = tests/plan/rig.c tests/plan/rig.h
check_PROGRAMS += tests/plan/test-plan tests/plan/test-survey
TESTS += tests/plan/test-plan tests/plan/test-survey
tests_plan_test_plan_SOURCES = tests/plan/test-plan.c $(plan_rig)
tests_plan_test_plan_LDADD = $(plan_libs) $(CMOCKA_LIBS)
tests_plan_test_survey_SOURCES = tests/plan/test-survey.c $(plan_rig)
tests_plan_test_survey_LDADD = $(plan_libs) $(CMOCKA_LIBS)
endif
