#!/bin/bash
# The page's scripts agree with their JSDoc types.
# shellcheck source-path=SCRIPTDIR
. "$(dirname "$0")/lib.sh"
need tsc

tsc --allowJs --checkJs --noEmit --strict --noUnusedLocals --target es2020 \
	"$SRCDIR"/tools/report/page/*.js "$SRCDIR/tests/picture/visit.js"
