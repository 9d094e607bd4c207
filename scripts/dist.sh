#!/bin/sh
# Writes dist/osscp-VERSION-OS-ARCH.tar.gz: the command with OSQP linked in, and
# the notices of everything in it. Run it through `make dist`.
set -eu

version=$1
osqp_prefix=$2
go=${GO:-go}
name=osscp-$version-$("$go" env GOOS)-$("$go" env GOARCH)

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
root=$stage/$name

# notices NAME DIR copies the licence files in DIR, of which there must be one.
notices() {
	mkdir -p "$root/licenses/$1"
	find "$2" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -iname 'patents*' \) \
		-exec install -m 644 {} "$root/licenses/$1/" \;
	# These hold the licences of code and fonts that a module has taken in.
	for folder in THIRD_PARTY_LICENSES licenses; do
		[ ! -d "$2/$folder" ] || find "$2/$folder" -type f -exec install -m 644 {} "$root/licenses/$1/" \;
	done
	[ -n "$(ls "$root/licenses/$1")" ] || {
		echo "dist: $2 holds no licence for $1" >&2
		exit 1
	}
}

if [ ! -d "$osqp_prefix/share/licenses/osqp" ]; then
	echo "dist: put the licences of OSQP, QDLDL and AMD in $osqp_prefix/share/licenses/osqp" >&2
	exit 1
fi
mkdir -p "$root/licenses"
cp -R "$osqp_prefix/share/licenses/osqp" "$root/licenses/osqp"
cp third_party/NOTICE.md README.md "$root/"
cp -R docs "$root/docs"
[ ! -f LICENSE ] || cp LICENSE "$root/"

"$go" build -tags osqp -trimpath -ldflags "-s -w -X main.version=$version" -o "$root/osscp" ./cmd/osscp

notices go "$("$go" env GOROOT)"
"$go" list -tags osqp -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/osscp >"$stage/modules"
sort -u "$stage/modules" | while read -r module dir; do
	notices "$module" "$dir"
done

mkdir -p dist
tar -czf "dist/$name.tar.gz" -C "$stage" "$name"
echo "dist/$name.tar.gz"
