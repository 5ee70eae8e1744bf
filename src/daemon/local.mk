# What the tests link too.
noinst_LIBRARIES += libdaemon.a
libdaemon_a_SOURCES = \
	src/daemon/gateway.c src/daemon/gateway.h \
	src/daemon/journal.c src/daemon/journal.h \
	src/daemon/kernel.c src/daemon/kernel.h \
	src/daemon/log.c src/daemon/log.h \
	src/daemon/loss.c src/daemon/loss.h \
	src/daemon/ports.c src/daemon/ports.h \
	src/daemon/routes.c src/daemon/routes.h \
	src/daemon/rtnl.c src/daemon/rtnl.h \
	src/daemon/timer.h \
	src/daemon/udp.c src/daemon/udp.h

daemon_libs = libdaemon.a libcensus.a libradio.a libauth.a libconfig.a libutil.a libcore.a \
	$(NL_LIBS) $(EVENT_LIBS) $(SYSTEMD_LIBS) $(INIH_LIBS) $(SODIUM_LIBS) -lpthread -lm

sbin_PROGRAMS += btdd
btdd_SOURCES = \
	src/daemon/canvass.c src/daemon/canvass.h \
	src/daemon/daemon.c src/daemon/daemon.h \
	src/daemon/drive.c \
	src/daemon/main.c \
	src/daemon/private.h \
	src/daemon/reload.c \
	src/daemon/report.c
btdd_LDADD = libbus.a $(daemon_libs)

TESTS += tests/daemon/cli.sh tests/daemon/service.sh
EXTRA_DIST += tests/daemon/cli.sh tests/daemon/service.sh

if HAVE_CMOCKA
check_PROGRAMS += tests/unit/test-log
TESTS += tests/unit/test-log
tests_unit_test_log_LDADD = $(daemon_libs) $(CMOCKA_LIBS)
check_PROGRAMS += tests/unit/test-loss
TESTS += tests/unit/test-loss
tests_unit_test_loss_LDADD = $(daemon_libs) $(CMOCKA_LIBS)
check_PROGRAMS += tests/unit/test-routes
TESTS += tests/unit/test-routes
tests_unit_test_routes_LDADD = $(daemon_libs) $(CMOCKA_LIBS)
endif
man_MANS += man/btdd.8 man/btdd.conf.5
