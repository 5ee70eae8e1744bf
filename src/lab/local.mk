EXTRA_DIST += src/lab/backend.h src/lab/loop.h src/lab/netns.h
