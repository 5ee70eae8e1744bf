# The client's side of the bus. Users link libclient.a libconfig.a $(SYSTEMD_LIBS) $(JANSSON_LIBS).
noinst_LIBRARIES += libclient.a
libclient_a_SOURCES = \
	src/client/bus-names.h \
	src/client/client.c src/client/client.h \
	src/client/decode.c src/client/decode.h
