noinst_LIBRARIES += librollout.a
librollout_a_SOURCES = \
	src/proto/rollout/mark.h \
	src/proto/rollout/notice.c src/proto/rollout/notice.h \
	src/proto/rollout/renumber.c src/proto/rollout/renumber.h \
	src/proto/rollout/rollout.c src/proto/rollout/rollout.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-rollout
TESTS += tests/unit/test-rollout
tests_unit_test_rollout_LDADD = librollout.a libauth.a libproto.a $(SODIUM_LIBS) $(CMOCKA_LIBS) -lm
endif
