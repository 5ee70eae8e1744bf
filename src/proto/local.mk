noinst_LIBRARIES += libproto.a
libproto_a_SOURCES = \
	src/proto/dispatch.c src/proto/dispatch.h \
	src/proto/env/env.h \
	src/proto/env/timer.c src/proto/env/timer.h \
	src/proto/env/timing.h \
	src/proto/env/upcall.h \
	src/proto/forwarding/contact.c src/proto/forwarding/contact.h \
	src/proto/forwarding/distances.c src/proto/forwarding/distances.h \
	src/proto/forwarding/fallback.c src/proto/forwarding/fallback.h \
	src/proto/forwarding/forwarding.c src/proto/forwarding/forwarding.h \
	src/proto/forwarding/mesh.c src/proto/forwarding/mesh.h \
	src/proto/forwarding/survey.c src/proto/forwarding/survey.h \
	src/proto/model/episode.h \
	src/proto/model/fib.h \
	src/proto/model/link-table.c src/proto/model/link-table.h \
	src/proto/model/owner.h \
	src/proto/model/path-records.c src/proto/model/path-records.h \
	src/proto/model/path-search.c src/proto/model/path-search.h \
	src/proto/model/path.c src/proto/model/path.h \
	src/proto/model/settings.h \
	src/proto/model/status.c src/proto/model/status.h \
	src/proto/model/vector.h \
	src/proto/model/wire.c src/proto/model/wire.h \
	src/proto/monitor/brake.c src/proto/monitor/brake.h \
	src/proto/monitor/health.c src/proto/monitor/health.h \
	src/proto/monitor/keepalive.c src/proto/monitor/keepalive.h \
	src/proto/monitor/link-status.c src/proto/monitor/link-status.h \
	src/proto/monitor/monitor.c src/proto/monitor/monitor.h \
	src/proto/monitor/scan.c src/proto/monitor/scan.h \
	src/proto/monitor/slots.c src/proto/monitor/slots.h \
	src/proto/neighbour/link.c src/proto/neighbour/link.h \
	src/proto/neighbour/loss.c src/proto/neighbour/loss.h \
	src/proto/neighbour/neighbour.c src/proto/neighbour/neighbour.h \
	src/proto/neighbour/probe.c src/proto/neighbour/probe.h \
	src/proto/neighbour/round-trip.c src/proto/neighbour/round-trip.h \
	src/proto/neighbour/session.c src/proto/neighbour/session.h \
	src/proto/node.c src/proto/node.h \
	src/proto/pathdb/flood.c src/proto/pathdb/flood.h \
	src/proto/pathdb/join.c src/proto/pathdb/join.h \
	src/proto/pathdb/pathdb.c src/proto/pathdb/pathdb.h \
	src/proto/repair/attach.c src/proto/repair/attach.h \
	src/proto/repair/classic.c src/proto/repair/classic.h \
	src/proto/repair/decide.c src/proto/repair/decide.h \
	src/proto/repair/follow.c src/proto/repair/follow.h \
	src/proto/repair/leader.c src/proto/repair/leader.h \
	src/proto/repair/participant.c src/proto/repair/participant.h \
	src/proto/repair/pin.c src/proto/repair/pin.h \
	src/proto/repair/restore.c src/proto/repair/restore.h \
	src/proto/repair/results.c src/proto/repair/results.h

if HAVE_CMOCKA
core_tests = tests/unit/test-link-table tests/unit/test-node tests/unit/test-path \
	tests/unit/test-path-search tests/unit/test-wire tests/unit/test-distances \
	tests/unit/test-leader tests/unit/test-monitor tests/unit/test-probe
check_PROGRAMS += $(core_tests)
TESTS += $(core_tests)
tests_unit_test_path_search_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_distances_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_node_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_path_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_link_table_LDADD = libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_wire_LDADD = libproto.a $(CMOCKA_LIBS) -lm

check_LIBRARIES += libcorerig.a
libcorerig_a_SOURCES = tests/unit/core-rig.c tests/unit/core-rig.h
tests_unit_test_leader_LDADD = libcorerig.a libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_monitor_LDADD = libcorerig.a libproto.a $(CMOCKA_LIBS) -lm
tests_unit_test_probe_LDADD = libcorerig.a libproto.a $(CMOCKA_LIBS) -lm
endif
