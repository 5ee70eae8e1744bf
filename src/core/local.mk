noinst_LIBRARIES += libcore.a
libcore_a_SOURCES = \
	src/core/base.h \
	src/core/choose.c src/core/choose.h \
	src/core/node.h \
	src/core/path.c src/core/path.h \
	src/core/report.c src/core/report.h \
	src/core/settings.h \
	src/core/street.c src/core/street.h \
	src/core/table.c src/core/table.h \
	src/core/wire.c src/core/wire.h
