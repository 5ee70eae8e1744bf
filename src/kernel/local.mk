noinst_LIBRARIES += libkernel.a
libkernel_a_SOURCES = \
	src/kernel/counters.h \
	src/kernel/local-routes.c src/kernel/local-routes.h \
	src/kernel/ports.c src/kernel/ports.h \
	src/kernel/reconcile.c src/kernel/reconcile.h \
	src/kernel/routes.c src/kernel/routes.h \
	src/kernel/rtnl.c src/kernel/rtnl.h \
	src/kernel/udp.c src/kernel/udp.h
