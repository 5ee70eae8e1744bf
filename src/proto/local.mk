noinst_LIBRARIES += libproto.a
libproto_a_SOURCES = \
	src/proto/choose.c \
	src/proto/choose.h \
	src/proto/decide.c \
	src/proto/episode.c \
	src/proto/follow.c \
	src/proto/forward.c \
	src/proto/internal.h \
	src/proto/join.c \
	src/proto/lead.c \
	src/proto/link.c \
	src/proto/node.c \
	src/proto/node.h \
	src/proto/path.c \
	src/proto/path.h \
	src/proto/probe.c \
	src/proto/quiet.c \
	src/proto/reach.c \
	src/proto/receive.c \
	src/proto/report.c \
	src/proto/report.h \
	src/proto/review.c \
	src/proto/settings.h \
	src/proto/spread.c \
	src/proto/status.c \
	src/proto/table.c \
	src/proto/table.h \
	src/proto/watch.c \
	src/proto/wire.c \
	src/proto/wire.h

if HAVE_CMOCKA
core_tests = tests/unit/test-choose tests/unit/test-node \
	tests/unit/test-path tests/unit/test-table tests/unit/test-wire
check_PROGRAMS += $(core_tests)
TESTS += $(core_tests)
tests_unit_test_choose_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_node_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_path_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_table_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_wire_LDADD = libproto.a $(CMOCKA_LIBS) -lm
endif
