ethernet_tests = \
	tests/ethernet/bench-guide.sh \
	tests/ethernet/customers.sh \
	tests/ethernet/guard.sh \
	tests/ethernet/harmless.sh \
	tests/ethernet/instances.sh \
	tests/ethernet/interfaces.sh \
	tests/ethernet/mistakes.sh \
	tests/ethernet/poles.sh \
	tests/ethernet/side-street.sh \
	tests/ethernet/street.sh \
	tests/ethernet/vxlan.sh
TESTS += $(ethernet_tests)
EXTRA_DIST += $(ethernet_tests) tests/ethernet/lib.sh tests/ethernet/poles-lib.sh \
	tests/ethernet/sandbox.sh
