#!/bin/bash
# Every relative link and anchor in the manual leads somewhere, and every source path that it names
# in backticks exists. Usage: tests/docs.sh [DIRECTORY-OF-AN-INSTALLED-MANUAL]
# shellcheck disable=SC2016 # the backticks are Markdown's
set -euo pipefail
shopt -s nullglob
export LC_ALL=C

top=$(realpath "$SRCDIR")
cd "${1:-$top}"
links=0 paths=0 status=0

complain() {
	echo "$page: $*" >&2
	status=1
}

prose() {
	sed '/^```/,/^```/d' "$1"
}

# As GitHub makes them from the headings.
anchors() {
	prose "$1" | sed -n '/^#\+ /{s///; s/[^[:alnum:] _-]//g; s/ /-/g; s/.*/\L&/p}'
}

check_link() {
	local file=${1%%#*}

	[[ $1 != *://* ]] || return 0
	links=$((links + 1))
	file=$(dirname "$page")/${file:-$(basename "$page")}
	if [ ! -f "$file" ]; then
		complain "the link to $1 leads to no file"
	elif [[ $1 == *#* ]] && ! grep -qxF -- "${1#*#}" <<<"$(anchors "$file")"; then
		complain "the link to $1 leads to no heading"
	fi
}

# A word is a path if it has the suffix of a source file, or starts with a directory of the source.
# The pages may leave out leading directories, and name a program for its .c file.
check_path() {
	local path=${1#../}

	path=${path%/}
	[[ $path =~ ^[[:alnum:]._-].*\.(c|h|sh|py|lua)$ ]] ||
		[[ $1 == */* && $sources == *"/${path%%/*}/"* ]] || return 0
	# A tarball has no .ci.
	[[ $path != .ci/* || -d $top/.ci ]] || return 0
	paths=$((paths + 1))
	[[ $sources == *"/$path"$'\n'* || $sources == *"/$path.c"$'\n'* ]] || complain "there is no $1"
}

sources=$(cd "$top" && find ./{.c[i],contrib,docs,etc,man,scenarios,src,systemd,tests,tools})$'\n'
for page in README.md docs/*.md; do
	while read -r target; do
		check_link "$target"
	done < <(prose "$page" | grep -o ']([^)]*)' | sed 's/^](//; s/)$//')
	while read -r word; do
		check_path "$word"
	done < <(prose "$page" | tr '\n' ' ' | grep -o '`[^`]*`' | tr '` =' '\n' | sort -u)
done

echo "checked $links links and $paths paths"
((links > 0 && paths > 0)) || exit 1
exit $status
