# Samples only: installing never touches a pole's own files.
examplesdir = $(docdir)/examples
dist_examples_DATA = etc/btdd.conf etc/street.conf etc/networkd.conf etc/radios.network \
	etc/NetworkManager.conf etc/sysctl.conf
