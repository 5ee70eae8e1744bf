noinst_LIBRARIES += libcore.a
libcore_a_SOURCES = \
	src/core/base.h \
	src/core/node.h \
	src/core/report.h \
	src/core/settings.h \
	src/core/street.c src/core/street.h \
	src/core/table.h
