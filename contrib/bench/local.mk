noinst_PROGRAMS += contrib/bench/stream
contrib_bench_stream_SOURCES = contrib/bench/stream.c
contrib_bench_stream_LDADD = libutil.a -lm

EXTRA_DIST += \
	contrib/bench/chain.py \
	contrib/bench/host.py \
	contrib/bench/lab.py \
	contrib/bench/measure.py \
	contrib/bench/peers.py \
	contrib/bench/plot.py \
	contrib/bench/report.py \
	contrib/bench/run \
	contrib/bench/subjects.py
