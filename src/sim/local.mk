noinst_LIBRARIES += libsim.a
libsim_a_SOURCES = \
	src/sim/host.c \
	src/sim/play.c \
	src/sim/timers.c src/sim/timers.h \
	src/sim/trace.c src/sim/trace.h \
	src/sim/traffic.c \
	src/sim/world.c src/sim/world.h src/sim/world-private.h

sim_libs = libsim.a librun.a libair.a libconfig.a libutil.a libcore.a \
	$(JANSSON_LIBS) $(INIH_LIBS) -lm

EXTRA_PROGRAMS = btd-sim
btd_sim_SOURCES = src/sim/main.c
btd_sim_LDADD = $(sim_libs)
