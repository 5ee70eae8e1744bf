noinst_LIBRARIES += libcensus.a
libcensus_a_SOURCES = \
	src/proto/census/census.c src/proto/census/census.h \
	src/proto/census/message.c src/proto/census/message.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-census
TESTS += tests/unit/test-census
tests_unit_test_census_LDADD = libcensus.a $(CMOCKA_LIBS)
endif
