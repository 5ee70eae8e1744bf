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
	src/air/truth.c \
	src/air/vehicle.c src/air/vehicle.h
