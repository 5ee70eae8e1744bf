noinst_LIBRARIES += libair.a
libair_a_SOURCES = \
	src/air/air.h \
	src/air/budget.c src/air/budget.h \
	src/air/vehicle.h
