#!/bin/sh
# Runs the README's example in a new module, by the steps in docs/install.md:
# first in pure Go, then with OSQP.
. "$(dirname "$0")/common.sh"

# block FILE HEADING LANGUAGE prints the first code block after a heading.
block() {
	awk -v heading="$2" -v fence="\`\`\`$3" '
		heading == "" || $0 == heading { found = 1 }
		inside && /^```/ { exit }
		inside { print }
		found && $0 == fence { inside = 1 }' "$1" | grep '' || fail "$1 has no $3 block after \"$2\""
}

export OSSCP="$work/osscp-go"
export GOFLAGS="$(go env GOFLAGS) -trimpath"
copy_sources "$OSSCP"
mkdir program
cd program
block "$OSSCP/README.md" "" go >main.go
block "$OSSCP/docs/install.md" "## The library in your module" sh >../pure.sh
block "$OSSCP/docs/install.md" "### With OSQP" sh >../osqp.sh

CGO_ENABLED=0 sh -eux ../pure.sh
sh -eux ../osqp.sh
go tool nm planner | grep ' T osqp_solve$' || fail "OSQP is not linked into the program"
echo "import: ok"
