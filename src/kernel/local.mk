noinst_LIBRARIES += libkernel.a
libkernel_a_SOURCES = \
	src/kernel/counters.h \
	src/kernel/forwarding.c src/kernel/forwarding.h \
	src/kernel/frames.c src/kernel/frames.h \
	src/kernel/guard/echo.h src/kernel/guard/object.h src/kernel/guard/shared.h \
	src/kernel/guard/guard.c src/kernel/guard/guard.h src/kernel/guard/trust.h \
	src/kernel/listed.c src/kernel/listed.h \
	src/kernel/local-routes.c src/kernel/local-routes.h \
	src/kernel/ports.c src/kernel/ports.h \
	src/kernel/reconcile.c src/kernel/reconcile.h \
	src/kernel/relabel.c src/kernel/relabel.h \
	src/kernel/routes.c src/kernel/routes.h \
	src/kernel/rtnl.c src/kernel/rtnl.h \
	src/kernel/senders.c src/kernel/senders.h \
	src/kernel/uplinks.c src/kernel/uplinks.h \
	src/kernel/udp.c src/kernel/udp.h
nodist_libkernel_a_SOURCES = src/kernel/guard/object.c

guard_source = src/kernel/guard/guard.bpf.c
EXTRA_DIST += $(guard_source)
CLEANFILES += src/kernel/guard/guard.bpf.o src/kernel/guard/object.c

# The programs need their types (BTF), which -g gives, but no other debugging information.
src/kernel/guard/guard.bpf.o: $(guard_source) src/kernel/guard/echo.h src/kernel/guard/shared.h
	$(AM_V_CC)$(MKDIR_P) $(@D) && $(CLANG) $(BPF_TARGET_FLAGS) $(BPF_CFLAGS) -I$(srcdir)/src \
		-std=gnu11 -O2 -g -ffile-prefix-map=$(srcdir)=. -fdebug-compilation-dir=. \
		-Wall -Wextra $(WERROR_CFLAGS) -c -o $@ $(srcdir)/$(guard_source)

src/kernel/guard/object.c: src/kernel/guard/guard.bpf.o
	$(AM_V_GEN){ echo '#include "kernel/guard/object.h"' && \
		echo '_Alignas(8) const unsigned char guard_object[] = {' && \
		od -An -v -tu1 $< | $(SED) 's/[0-9][0-9]*/&,/g' && echo '};' && \
		echo 'const size_t guard_object_size = sizeof(guard_object);'; } >$@.tmp && mv $@.tmp $@
