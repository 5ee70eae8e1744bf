EXTRA_DIST += systemd/btdd.service.in systemd/btdd.sysusers systemd/btdd.catalog
CLEANFILES += systemd/btdd.service systemd/btdd.conf

systemd/%: systemd/%.in Makefile
	$(expand)

systemd/btdd.conf: systemd/btdd.sysusers
	$(expand)

if WITH_SYSTEMDSYSTEMUNITDIR
systemdsystemunit_DATA = systemd/btdd.service
endif
if WITH_SYSUSERSDIR
sysusers_DATA = systemd/btdd.conf
endif
if WITH_CATALOGDIR
catalog_DATA = systemd/btdd.catalog
endif
