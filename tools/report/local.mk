# Link before libscenario.a.
noinst_LIBRARIES += libreport.a
libreport_a_SOURCES = \
	tools/report/pcap.c tools/report/pcap.h \
	tools/report/embedded.h \
	tools/report/html.c tools/report/html.h \
	tools/report/picture.c tools/report/picture.h \
	tools/report/scene.c tools/report/scene.h \
	tools/report/timeline.c tools/report/timeline.h \
	tools/report/spool.c tools/report/spool.h
nodist_libreport_a_SOURCES = tools/report/embedded.c

# In the order in which they run.
page_scripts = \
	tools/report/page/run.js \
	tools/report/page/draw.js \
	tools/report/page/street.js \
	tools/report/page/timeline.js \
	tools/report/page/sequence.js \
	tools/report/page/episode.js \
	tools/report/page/main.js
page_files = tools/report/page/page.html tools/report/page/page.css $(page_scripts)

# embed NAME FILE...
tools/report/embedded.c: $(page_files) Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && { \
		embed() { \
			echo "const char $$1[] = {" && shift && \
			(cd $(srcdir) && od -An -v -to1 "$$@") | \
				$(SED) "s/ *\([0-7][0-7]*\)/'\\\\\1',/g" && echo '0 };'; \
		} && echo '#include "report/embedded.h"' && \
		embed embedded_html tools/report/page/page.html && \
		embed embedded_css tools/report/page/page.css && \
		embed embedded_js $(page_scripts); } >$@.tmp && mv $@.tmp $@
CLEANFILES += tools/report/embedded.c

wiresharkdir = $(pkgdatadir)/wireshark
dist_wireshark_DATA = contrib/wireshark/btdd.lua

picture_tests = tests/picture/capture.sh tests/picture/files.sh tests/picture/lab.sh \
	tests/picture/page.sh tests/picture/types.sh
TESTS += $(picture_tests)
EXTRA_DIST += $(page_files) $(picture_tests) tests/picture/lib.sh tests/picture/visit.js
