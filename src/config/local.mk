# Users link libconfig.a libbase.a libproto.a $(INIH_LIBS) -lm.
noinst_LIBRARIES += libconfig.a
libconfig_a_SOURCES = \
	src/config/config.h \
	src/config/key-file.c src/config/key-file.h \
	src/config/keys.h \
	src/config/exits.c src/config/exits.h \
	src/config/instance.c src/config/instance.h \
	src/config/interfaces.c \
	src/config/local.c \
	src/config/prefix.c \
	src/config/protocol.c \
	src/config/roster.c src/config/roster.h \
	src/config/street.c \
	src/config/street-read.c \
	src/radio/traits.c src/radio/traits.h

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-config
TESTS += tests/unit/test-config
tests_unit_test_config_LDADD = libconfig.a libbase.a libproto.a $(INIH_LIBS) -lm $(CMOCKA_LIBS)
endif
