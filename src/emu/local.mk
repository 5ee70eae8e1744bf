noinst_LIBRARIES += libemu.a
libemu_a_SOURCES = \
	src/emu/emu.c src/emu/emu.h \
	src/emu/nl80211.c \
	src/emu/policy.c src/emu/policy.h \
	src/emu/private.h \
	src/emu/scheduled.c \
	src/emu/wil6210.c
