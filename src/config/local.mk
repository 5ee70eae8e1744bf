# Users link libconfig.a libutil.a libcore.a $(INIH_LIBS) -lm.
noinst_LIBRARIES += libconfig.a
libconfig_a_SOURCES = \
	src/config/config.h \
	src/config/protocol.c
