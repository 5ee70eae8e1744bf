noinst_LIBRARIES += libcore.a
libcore_a_SOURCES = \
	src/core/base.h \
	src/core/bytes.h \
	src/core/choose.c \
	src/core/choose.h \
	src/core/decide.c \
	src/core/episode.c \
	src/core/follow.c \
	src/core/forward.c \
	src/core/internal.h \
	src/core/join.c \
	src/core/lead.c \
	src/core/link.c \
	src/core/node.c \
	src/core/node.h \
	src/core/path.c \
	src/core/path.h \
	src/core/probe.c \
	src/core/quiet.c \
	src/core/reach.c \
	src/core/receive.c \
	src/core/report.c \
	src/core/report.h \
	src/core/review.c \
	src/core/settings.h \
	src/core/spread.c \
	src/core/status.c \
	src/core/street.c \
	src/core/street.h \
	src/core/table.c \
	src/core/table.h \
	src/core/watch.c \
	src/core/wire.c \
	src/core/wire.h

if HAVE_CMOCKA
core_tests = tests/unit/test-choose tests/unit/test-node \
	tests/unit/test-path tests/unit/test-table tests/unit/test-wire
check_PROGRAMS += $(core_tests)
TESTS += $(core_tests)
tests_unit_test_choose_LDADD = libcore.a $(CMOCKA_LIBS) -lm
tests_unit_test_node_LDADD = libcore.a $(CMOCKA_LIBS) -lm
tests_unit_test_path_LDADD = libcore.a $(CMOCKA_LIBS) -lm
tests_unit_test_table_LDADD = libcore.a $(CMOCKA_LIBS) -lm
tests_unit_test_wire_LDADD = libcore.a $(CMOCKA_LIBS) -lm
endif
