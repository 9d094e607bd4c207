# Shared by the installation checks. It sets $checkout, and enters $work, a
# folder outside the checkout that is removed at the end.
set -eu

module=github.com/osscp/osscp-go
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset OSQP_PREFIX CGO_CFLAGS CGO_LDFLAGS

fail() {
	echo "$(basename "$0"): $1" >&2
	exit 1
}

# copy_sources DIR copies what a fresh clone would hold, with uncommitted work.
copy_sources() {
	mkdir -p "$1"
	git -C "$checkout" ls-files -z --cached --others --exclude-standard |
		tar -C "$checkout" --null --ignore-failed-read -T - -cf - | tar -C "$1" -xf -
}

# solve_example BACKEND COMMAND... solves a built-in example and checks the result.
solve_example() {
	backend=$1
	shift
	"$@" examples brachistochrone >problem.yaml
	"$@" solve --backend "$backend" -o result.json problem.yaml
	"$@" check problem.yaml result.json
	grep -Eq "\"backend\": *\"$backend\"" result.json || fail "the result does not name the back end $backend"
}
