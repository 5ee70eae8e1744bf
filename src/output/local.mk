libbase_a_SOURCES += src/output/dict.h src/output/episode.c src/output/episode.h
