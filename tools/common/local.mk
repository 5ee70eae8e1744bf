EXTRA_DIST += tools/common/alloc.h tools/common/json.h
