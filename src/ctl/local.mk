# btdd's side of the bus.
noinst_LIBRARIES += libbus.a
libbus_a_SOURCES = \
	src/daemon/bus.c src/daemon/bus.h \
	src/daemon/bus-connection.c src/daemon/bus-connection.h \
	src/daemon/bus-dict.c src/daemon/bus-dict.h \
	src/daemon/bus-methods.c \
	src/daemon/bus-names.h \
	src/daemon/bus-private.h \
	src/daemon/bus-report.c src/daemon/bus-report.h

dbuspolicydir = $(datadir)/dbus-1/system.d
dist_dbuspolicy_DATA = systemd/org.btdd.Node1.conf

# The client's side. Users link libctl.a $(SYSTEMD_LIBS) $(JANSSON_LIBS).
noinst_LIBRARIES += libctl.a
libctl_a_SOURCES = \
	src/ctl/client.c src/ctl/client.h \
	src/ctl/decode.c src/ctl/decode.h
