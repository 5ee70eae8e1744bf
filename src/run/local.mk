noinst_LIBRARIES += librun.a
librun_a_SOURCES = \
	src/run/meter.c src/run/meter.h \
	src/run/options.h \
	src/run/result.h \
	src/run/scenario.h \
	src/run/script.h
