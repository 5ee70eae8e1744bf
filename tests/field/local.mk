dist_examples_DATA += contrib/bird/bird.conf

field_tests = \
	tests/field/clock-step.sh \
	tests/field/history-loss.sh \
	tests/field/interfaces.sh \
	tests/field/maintenance.sh \
	tests/field/overload.sh \
	tests/field/second-route.sh \
	tests/field/slow-disk.sh \
	tests/field/stuck-log.sh
TESTS += $(field_tests)
EXTRA_DIST += $(field_tests) tests/field/lib.sh tests/field/soak tests/field/released

check_PROGRAMS += tests/field/bad-packets tests/field/btdd-later
tests_field_bad_packets_LDADD = $(daemon_libs)
tests_field_btdd_later_SOURCES = tests/field/later-version.c $(btdd_SOURCES)
tests_field_btdd_later_LDADD = $(btdd_LDADD)
tests_field_btdd_later_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=wire_encode

if HAVE_CMOCKA
check_PROGRAMS += tests/field/test-links
TESTS += tests/field/test-links
tests_field_test_links_SOURCES = tests/field/test-links.c $(sim_rig)
tests_field_test_links_LDADD = $(sim_libs) $(CMOCKA_LIBS)
tests_field_test_links_LDFLAGS = $(AM_LDFLAGS) -Wl,--wrap=node_receive
endif
