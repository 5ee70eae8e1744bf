bin_PROGRAMS += btd-lab
btd_lab_SOURCES = \
	tools/lab/backend.h \
	tools/lab/backend-kernel.c \
	tools/lab/backend-veth.c \
	tools/lab/backend-wire.c \
	tools/lab/capture.c tools/lab/capture.h \
	tools/lab/chain.c tools/lab/chain.h \
	tools/lab/clock.h \
	tools/lab/commands.c tools/lab/commands.h \
	tools/lab/config-files.c tools/lab/config-files.h \
	tools/lab/control.c tools/lab/control.h \
	tools/lab/customers.c tools/lab/customers.h \
	tools/lab/daemons.c tools/lab/daemons.h \
	tools/lab/episode.c tools/lab/episode.h \
	tools/lab/frames.c tools/lab/frames.h \
	tools/lab/lab.h \
	tools/lab/lan.c tools/lab/lan.h \
	tools/lab/main.c \
	tools/lab/netns.c tools/lab/netns.h \
	tools/lab/nftables.c tools/lab/nftables.h \
	tools/lab/options.c tools/lab/options.h \
	tools/lab/packet-socket.c tools/lab/packet-socket.h \
	tools/lab/priority.c tools/lab/priority.h \
	tools/lab/record.c tools/lab/record.h \
	tools/lab/requests.c tools/lab/requests.h \
	tools/lab/run.c \
	tools/lab/server.c tools/lab/server.h \
	tools/lab/session.c tools/lab/session.h \
	tools/lab/state.c tools/lab/state.h \
	tools/lab/status.c \
	tools/lab/supervisor.c tools/lab/supervisor.h \
	tools/lab/sysctl.c tools/lab/sysctl.h \
	tools/lab/test-socket.c tools/lab/test-socket.h \
	tools/lab/testbed.c \
	tools/lab/traffic.c tools/lab/traffic.h \
	tools/lab/veth.c tools/lab/veth.h
nodist_btd_lab_SOURCES = tools/lab/sysctl-shipped.c
btd_lab_LDADD = libreport.a \
	$(scenario_libs) libemu.a libkernel.a libradio.a libair.a libclient.a libauth.a libconfig.a libbase.a \
	libproto.a $(NL_LIBS) $(EVENT_LIBS) $(SYSTEMD_LIBS) $(JANSSON_LIBS) $(INIH_LIBS) \
	$(SODIUM_LIBS) -lpthread -lm

tools/lab/sysctl-shipped.c: etc/sysctl.conf Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && { \
		echo '#include "lab/sysctl.h"' && echo 'const char sysctl_shipped[] =' && \
		$(SED) 's/[\\"]/\\&/g; s/.*/"&\\n"/' $(srcdir)/etc/sysctl.conf && \
		echo ';'; } >$@.tmp && mv $@.tmp $@
CLEANFILES += tools/lab/sysctl-shipped.c

bin_SCRIPTS = btd-block
btd-block: tools/lab/btd-block.in Makefile
	$(expand) && chmod +x $@
EXTRA_DIST += tools/lab/btd-block.in
CLEANFILES += btd-block

lab_tests = \
	tests/lab/block.sh \
	tests/lab/chain.sh \
	tests/lab/controls.sh \
	tests/lab/ethernet.sh \
	tests/lab/ethernet-files.sh \
	tests/lab/faults.sh \
	tests/lab/reach.sh \
	tests/lab/repair.sh \
	tests/lab/run.sh \
	tests/lab/saturated.sh \
	tests/lab/start.sh \
	tests/lab/sysctl.sh \
	tests/lab/teardown.sh \
	tests/lab/unprivileged.sh \
	tests/lab/usage.sh \
	tests/lab/wil6210.sh
TESTS += $(lab_tests)
check_PROGRAMS += tests/lab/flood
tests_lab_flood_LDADD = libbase.a -lm
EXTRA_DIST += $(lab_tests) tests/lab/lib.sh contrib/quickstart
man_MANS += man/btd-block.1 man/btd-lab.1
