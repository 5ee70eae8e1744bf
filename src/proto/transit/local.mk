noinst_LIBRARIES += libtransit.a
libtransit_a_SOURCES = \
	src/proto/transit/fault.c src/proto/transit/fault.h \
	src/proto/transit/note.c src/proto/transit/note.h \
	src/proto/transit/transit.c src/proto/transit/transit.h \
	src/proto/transit/trial.c src/proto/transit/trial.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-transit
TESTS += tests/unit/test-transit
tests_unit_test_transit_LDADD = libtransit.a libauth.a $(SODIUM_LIBS) $(CMOCKA_LIBS)
endif

TESTS += tests/ethernet/transit.sh tests/lab/transit.sh
EXTRA_DIST += tests/ethernet/transit.sh tests/lab/transit.sh
