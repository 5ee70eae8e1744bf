# Users link libconfig.a libutil.a libcore.a $(INIH_LIBS) -lm.
noinst_LIBRARIES += libconfig.a
libconfig_a_SOURCES = \
	src/config/config.h \
	src/config/keys.h \
	src/config/local.c \
	src/config/prefix.c \
	src/config/protocol.c \
	src/config/street.c \
	src/config/street-read.c

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-config
TESTS += tests/unit/test-config
tests_unit_test_config_LDADD = libconfig.a libutil.a libcore.a $(INIH_LIBS) -lm $(CMOCKA_LIBS)
endif
