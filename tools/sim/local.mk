noinst_LIBRARIES += libsim.a
libsim_a_SOURCES = \
	tools/sim/campaign.c tools/sim/campaign.h \
	tools/sim/campaign-ceiling.c tools/sim/campaign-ceiling.h \
	tools/sim/ceiling.c tools/sim/ceiling.h \
	tools/sim/env.c tools/sim/env.h \
	tools/sim/host.c tools/sim/host.h \
	tools/sim/inbox.c tools/sim/inbox.h \
	tools/sim/observation.h \
	tools/sim/packets.c tools/sim/packets.h \
	tools/sim/radios.c tools/sim/radios.h \
	tools/sim/random-faults.c tools/sim/random-faults.h \
	tools/sim/record.c tools/sim/record.h \
	tools/sim/roll-call.c tools/sim/roll-call.h \
	tools/sim/run.c \
	tools/sim/tables.c tools/sim/tables.h \
	tools/sim/trace.c tools/sim/trace.h \
	tools/sim/traffic.c tools/sim/traffic.h \
	tools/sim/traffic-study.c tools/sim/traffic-study.h \
	tools/sim/traffic-study-command.c \
	tools/sim/traffic-study-report.c \
	tools/sim/traffic-study-road.c tools/sim/traffic-study-road.h \
	tools/sim/trial.c \
	tools/sim/ways.c tools/sim/ways.h \
	tools/sim/world.c tools/sim/world.h

sim_libs = libsim.a libreport.a $(scenario_libs) libair.a libauth.a libconfig.a libbase.a libproto.a \
	$(JANSSON_LIBS) $(INIH_LIBS) $(SODIUM_LIBS) -lm

bin_PROGRAMS += btd-sim
btd_sim_SOURCES = tools/sim/main.c
btd_sim_LDADD = $(sim_libs)

man_MANS += man/btd-sim.1

noinst_PROGRAMS += contrib/bench/sim-speed
contrib_bench_sim_speed_SOURCES = contrib/bench/sim-speed.c
contrib_bench_sim_speed_LDADD = $(sim_libs)

TESTS += tests/sim/cli.sh tests/sim/campaign.sh
EXTRA_DIST += tests/sim/cli.sh tests/sim/campaign.sh

if HAVE_CMOCKA
sim_tests = tests/sim/test-blind tests/sim/test-chain tests/sim/test-classic tests/sim/test-fast \
	tests/sim/test-keepalive tests/sim/test-patterns tests/sim/test-study \
	tests/sim/test-uneven tests/sim/test-world tests/sim/test-ceiling tests/sim/test-crowds \
	tests/sim/test-weak
check_PROGRAMS += $(sim_tests)
TESTS += $(sim_tests)

sim_rig = tests/sim/rig.c tests/sim/rig.h
sim_oracle = tests/sim/oracle.c tests/sim/oracle.h
tests_sim_test_blind_SOURCES = tests/sim/test-blind.c $(sim_rig)
tests_sim_test_blind_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_ceiling_SOURCES = tests/sim/test-ceiling.c $(sim_rig)
tests_sim_test_ceiling_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_chain_SOURCES = tests/sim/test-chain.c $(sim_rig)
tests_sim_test_chain_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_classic_SOURCES = tests/sim/test-classic.c $(sim_rig)
tests_sim_test_classic_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_crowds_SOURCES = tests/sim/test-crowds.c $(sim_rig)
tests_sim_test_crowds_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_fast_SOURCES = tests/sim/test-fast.c $(sim_rig) $(sim_oracle)
tests_sim_test_fast_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_keepalive_SOURCES = tests/sim/test-keepalive.c $(sim_rig)
tests_sim_test_keepalive_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_patterns_SOURCES = tests/sim/test-patterns.c $(sim_rig) $(sim_oracle)
tests_sim_test_patterns_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_study_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_uneven_SOURCES = tests/sim/test-uneven.c $(sim_rig)
tests_sim_test_uneven_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_weak_SOURCES = tests/sim/test-weak.c $(sim_rig)
tests_sim_test_weak_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_sim_test_world_SOURCES = tests/sim/test-world.c $(sim_rig)
tests_sim_test_world_LDADD = $(sim_libs) $(CMOCKA_LIBS)
endif
