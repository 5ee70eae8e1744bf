bin_PROGRAMS += btd-lab
btd_lab_SOURCES = \
	src/lab/backend.h \
	src/lab/backend-kernel.c \
	src/lab/backend-veth.c \
	src/lab/chain.c src/lab/chain.h \
	src/lab/clock.h \
	src/lab/commands.c src/lab/commands.h \
	src/lab/complain.c src/lab/complain.h \
	src/lab/control.c src/lab/control.h \
	src/lab/daemons.c src/lab/daemons.h \
	src/lab/episode.c src/lab/episode.h \
	src/lab/keeper.c src/lab/keeper.h \
	src/lab/layout.c src/lab/layout.h \
	src/lab/main.c \
	src/lab/netns.c src/lab/netns.h \
	src/lab/options.c src/lab/options.h \
	src/lab/port.c src/lab/port.h \
	src/lab/priority.c src/lab/priority.h \
	src/lab/record.c src/lab/record.h \
	src/lab/requests.c src/lab/requests.h \
	src/lab/run.c \
	src/lab/server.c src/lab/server.h \
	src/lab/session.c src/lab/session.h \
	src/lab/state.c src/lab/state.h \
	src/lab/status.c \
	src/lab/tap.c src/lab/tap.h \
	src/lab/testbed.c \
	src/lab/traffic.c src/lab/traffic.h \
	src/lab/veth.c src/lab/veth.h
btd_lab_LDADD = libpicture.a \
	librun.a libemu.a libradio.a libair.a libctl.a libauth.a libconfig.a libutil.a \
	libcore.a $(NL_LIBS) $(EVENT_LIBS) $(SYSTEMD_LIBS) $(JANSSON_LIBS) $(INIH_LIBS) \
	$(SODIUM_LIBS) -lpthread -lm

lab_tests = \
	tests/lab/chain.sh \
	tests/lab/controls.sh \
	tests/lab/faults.sh \
	tests/lab/reach.sh \
	tests/lab/repair.sh \
	tests/lab/run.sh \
	tests/lab/saturated.sh \
	tests/lab/start.sh \
	tests/lab/teardown.sh \
	tests/lab/unprivileged.sh \
	tests/lab/usage.sh \
	tests/lab/wil6210.sh
TESTS += $(lab_tests)
EXTRA_DIST += $(lab_tests) tests/lab/lib.sh contrib/quickstart
man_MANS += man/btd-lab.1
