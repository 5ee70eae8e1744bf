noinst_LIBRARIES += librollout.a
librollout_a_SOURCES = \
	src/proto/rollout/mark.h \
	src/proto/rollout/notice.c src/proto/rollout/notice.h \
	src/proto/rollout/renumber.c src/proto/rollout/renumber.h \
	src/proto/rollout/rollout.c src/proto/rollout/rollout.h
