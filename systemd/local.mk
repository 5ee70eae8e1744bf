EXTRA_DIST += systemd/btdd.service.in systemd/btdd.sysusers systemd/btdd.catalog
CLEANFILES += systemd/btdd.service systemd/btdd@.service systemd/btdd.conf

systemd/%: systemd/%.in Makefile
	$(expand)

# The template is the plain unit with an instance's names, so that both have one sandbox.
systemd/btdd@.service: systemd/btdd.service
	$(AM_V_GEN)$(SED) -e '/^Description=/s/$$/, street %i/' \
		-e '/^ConditionPathExists=/s|btdd.conf$$|%i/&|' \
		-e '/^Exec/s|/btd[a-z]*\( reload\)*$$|& --instance %i|' \
		-e '/^\(Runtime\|State\)Directory=/s/$$/-%i/' $< >$@.tmp && mv $@.tmp $@

systemd/btdd.conf: systemd/btdd.sysusers
	$(expand)

if WITH_SYSTEMDSYSTEMUNITDIR
systemdsystemunit_DATA = systemd/btdd.service systemd/btdd@.service
endif
if WITH_SYSUSERSDIR
sysusers_DATA = systemd/btdd.conf
endif
if WITH_CATALOGDIR
catalog_DATA = systemd/btdd.catalog
endif
