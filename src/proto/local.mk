noinst_LIBRARIES += libproto.a
libproto_a_SOURCES = \
	src/proto/model/path-search.c \
	src/proto/model/path-search.h \
	src/proto/decide.c \
	src/proto/episode.c \
	src/proto/follow.c \
	src/proto/forward.c \
	src/proto/internal.h \
	src/proto/join.c \
	src/proto/lead.c \
	src/proto/link.c \
	src/proto/model/fib.h \
	src/proto/node.c \
	src/proto/node.h \
	src/proto/model/path.c \
	src/proto/model/path.h \
	src/proto/probe.c \
	src/proto/quiet.c \
	src/proto/reach.c \
	src/proto/receive.c \
	src/proto/model/status.c \
	src/proto/model/status.h \
	src/proto/review.c \
	src/proto/model/settings.h \
	src/proto/spread.c \
	src/proto/status.c \
	src/proto/model/link-table.c \
	src/proto/model/link-table.h \
	src/proto/watch.c \
	src/proto/model/wire.c \
	src/proto/model/wire.h

if HAVE_CMOCKA
core_tests = tests/unit/test-path-search tests/unit/test-node \
	tests/unit/test-path tests/unit/test-link-table tests/unit/test-wire
check_PROGRAMS += $(core_tests)
TESTS += $(core_tests)
tests_unit_test_path_search_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_node_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_path_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_link_table_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_wire_LDADD = libproto.a $(CMOCKA_LIBS) -lm
endif
