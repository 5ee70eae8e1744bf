# Link before librun.a.
noinst_LIBRARIES += libpicture.a
libpicture_a_SOURCES = \
	src/picture/capture.c src/picture/capture.h \
	src/picture/embedded.h \
	src/picture/page.c src/picture/page.h \
	src/picture/picture.c src/picture/picture.h \
	src/picture/scene.c src/picture/scene.h \
	src/picture/story.c src/picture/story.h \
	src/picture/tape.c src/picture/tape.h
nodist_libpicture_a_SOURCES = src/picture/embedded.c

# In the order in which they run.
page_scripts = \
	src/picture/page/run.js \
	src/picture/page/draw.js \
	src/picture/page/street.js \
	src/picture/page/timeline.js \
	src/picture/page/sequence.js \
	src/picture/page/episode.js \
	src/picture/page/main.js
page_files = src/picture/page/page.html src/picture/page/page.css $(page_scripts)

# embed NAME FILE...
src/picture/embedded.c: $(page_files) Makefile
	$(AM_V_GEN)$(MKDIR_P) $(@D) && { \
		embed() { \
			echo "const char $$1[] = {" && shift && \
			(cd $(srcdir) && od -An -v -to1 "$$@") | \
				$(SED) "s/ *\([0-7][0-7]*\)/'\\\\\1',/g" && echo '0 };'; \
		} && echo '#include "picture/embedded.h"' && \
		embed embedded_html src/picture/page/page.html && \
		embed embedded_css src/picture/page/page.css && \
		embed embedded_js $(page_scripts); } >$@.tmp && mv $@.tmp $@
CLEANFILES += src/picture/embedded.c

wiresharkdir = $(pkgdatadir)/wireshark
dist_wireshark_DATA = contrib/wireshark/btdd.lua

picture_tests = tests/picture/capture.sh tests/picture/files.sh tests/picture/lab.sh \
	tests/picture/page.sh tests/picture/types.sh
TESTS += $(picture_tests)
EXTRA_DIST += $(page_files) $(picture_tests) tests/picture/lib.sh tests/picture/visit.js
