noinst_LIBRARIES += libdiscovery.a
libdiscovery_a_SOURCES = \
	src/proto/discovery/call.c src/proto/discovery/call.h \
	src/proto/discovery/discovery.c src/proto/discovery/discovery.h \
	src/proto/discovery/wiring.c src/proto/discovery/wiring.h
