noinst_LIBRARIES += libcensus.a
libcensus_a_SOURCES = \
	src/census/census.c src/census/census.h \
	src/census/message.c src/census/message.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-census
TESTS += tests/unit/test-census
tests_unit_test_census_LDADD = libcensus.a $(CMOCKA_LIBS)
endif
