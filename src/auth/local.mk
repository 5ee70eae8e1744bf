noinst_LIBRARIES += libauth.a
libauth_a_SOURCES = \
	src/auth/auth.c src/auth/auth.h \
	src/auth/keys.c src/auth/keys.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-auth
TESTS += tests/unit/test-auth
tests_unit_test_auth_LDADD = libauth.a libutil.a $(INIH_LIBS) $(SODIUM_LIBS) -lm $(CMOCKA_LIBS)
endif
