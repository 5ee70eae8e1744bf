#!/bin/sh
# The alert rules fire when they should, and use only metrics that btdctl(1) documents.
set -eu
cd "$SRCDIR/contrib/monitoring"

grep -o 'btdd_[a-z_]*' btdd-alerts.yml | sort -u | while read -r metric; do
	grep -qw "$metric" "$SRCDIR/man/btdctl.1.in" || {
		echo "btdd-alerts.yml uses the unknown metric $metric"
		exit 1
	}
done

command -v promtool >/dev/null || exit 77
promtool check rules btdd-alerts.yml
promtool test rules btdd-alerts-test.yml
