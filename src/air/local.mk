noinst_LIBRARIES += libair.a
libair_a_SOURCES = \
	src/air/agenda.c src/air/agenda.h \
	src/air/air.c src/air/air.h \
	src/air/arith.h \
	src/air/beam.c \
	src/air/budget.c src/air/budget.h \
	src/air/channel.c \
	src/air/fault.c \
	src/air/firmware.c \
	src/air/medium.c \
	src/air/model.h \
	src/air/outbox.c \
	src/air/shadow.c \
	src/air/slot.c \
	src/air/standby.c \
	src/air/truth.c \
	src/air/vehicle.c src/air/vehicle.h

if HAVE_CMOCKA
air_tests = tests/unit/test-air-budget tests/unit/test-air-frames tests/unit/test-air-slot
air_bench = tests/unit/air-bench.c tests/unit/air-bench.h
air_test_libs = libair.a libcore.a $(CMOCKA_LIBS) -lm
check_PROGRAMS += $(air_tests)
TESTS += $(air_tests)
tests_unit_test_air_budget_SOURCES = tests/unit/test-air-budget.c $(air_bench)
tests_unit_test_air_budget_LDADD = $(air_test_libs)
tests_unit_test_air_frames_SOURCES = tests/unit/test-air-frames.c $(air_bench)
tests_unit_test_air_frames_LDADD = $(air_test_libs)
tests_unit_test_air_slot_SOURCES = tests/unit/test-air-slot.c $(air_bench)
tests_unit_test_air_slot_LDADD = $(air_test_libs)
endif
