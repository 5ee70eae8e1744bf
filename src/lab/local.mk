EXTRA_DIST += src/lab/backend.h src/lab/clock.h src/lab/netns.h
