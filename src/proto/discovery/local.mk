noinst_LIBRARIES += libdiscovery.a
libdiscovery_a_SOURCES = \
	src/proto/discovery/call.c src/proto/discovery/call.h \
	src/proto/discovery/discovery.c src/proto/discovery/discovery.h \
	src/proto/discovery/wiring.c src/proto/discovery/wiring.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-discovery
TESTS += tests/unit/test-discovery
tests_unit_test_discovery_LDADD = libdiscovery.a libauth.a $(SODIUM_LIBS) $(CMOCKA_LIBS)
endif
