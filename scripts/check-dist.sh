#!/bin/sh
# Unpacks the archive from `make dist`, and runs it with an empty environment.
. "$(dirname "$0")/common.sh"

make -C "$checkout" dist VERSION=check
mv "$checkout"/dist/osscp-check-*.tar.gz archive.tar.gz
tar -xzf archive.tar.gz --strip-components 1

for notice in NOTICE.md licenses/osqp/OSQP.txt licenses/osqp/QDLDL.txt licenses/osqp/AMD.txt licenses/go/LICENSE; do
	[ -s "$notice" ] || fail "the archive lacks $notice"
done
for linked in $(go version -m osscp | awk '$1 == "dep" { print $2 }'); do
	[ -n "$(ls "licenses/$linked")" ] || fail "the archive lacks the licence of $linked"
done
if ldd osscp | grep -i osqp; then
	fail "OSQP is linked dynamically"
fi

env -i ./osscp --version | grep check || fail "the version is not stamped"
solve_example osqp env -i ./osscp
solve_example builtin env -i ./osscp
echo "dist: ok"
