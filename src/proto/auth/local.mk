noinst_LIBRARIES += libauth.a
libauth_a_SOURCES = \
	src/proto/auth/auth.c src/proto/auth/auth.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-auth
TESTS += tests/unit/test-auth
tests_unit_test_auth_LDADD = libauth.a libconfig.a libbase.a $(INIH_LIBS) $(SODIUM_LIBS) -lm $(CMOCKA_LIBS)
endif
