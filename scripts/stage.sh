#!/bin/sh
# Fills a folder with the command and the notices of everything in it. OSQP is linked in
# for this machine's platform, and the others are pure Go.
#
#   sh scripts/stage.sh FOLDER OS-ARCH VERSION OSQP_PREFIX
set -eu

root=$1 platform=$2 version=$3 osqp_prefix=$4
go=${GO:-go}
export GOOS="${platform%-*}" GOARCH="${platform#*-}"

if [ "$platform" = "$("$go" env GOHOSTOS)-$("$go" env GOHOSTARCH)" ]; then
	export CGO_ENABLED=1
	tags=osqp
else
	export CGO_ENABLED=0
	tags=
fi

mkdir -p "$root"
"$go" build -tags="$tags" -trimpath -ldflags "-s -w -X main.version=$version" -o "$root/" ./cmd/osscp
"${PYTHON:-python3}" python/notices.py "$root/osscp$("$go" env GOEXE)" "$osqp_prefix"
