# Each page is made from NAME.N.in. Paths are expanded here, not by configure, so that
# "make prefix=..." holds.
man_MANS += man/btdctl.1 man/org.btdd.Node1.5 man/btdd-protocol.7

EXTRA_DIST += $(man_MANS:=.in)
CLEANFILES += $(man_MANS)

expand = $(AM_V_GEN)$(MKDIR_P) $(@D) && $(SED) \
	-e 's|@bindir[@]|$(bindir)|g' -e 's|@sbindir[@]|$(sbindir)|g' \
	-e 's|@sysconfdir[@]|$(sysconfdir)|g' -e 's|@runstatedir[@]|$(runstatedir)|g' \
	-e 's|@datadir[@]|$(datadir)|g' -e 's|@pkgdatadir[@]|$(pkgdatadir)|g' \
	-e 's|@docdir[@]|$(docdir)|g' -e 's|@PACKAGE_VERSION[@]|$(PACKAGE_VERSION)|g' \
	-e 's|@VERSION[@]|$(PACKAGE_VERSION)|g' $< >$@.tmp && mv $@.tmp $@

man/%: man/%.in Makefile
	$(expand)
