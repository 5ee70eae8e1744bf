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
