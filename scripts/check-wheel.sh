#!/bin/sh
# Installs the Python package into new environments, from its wheel, from a local git
# URL and from a checkout, and runs the README's example and the command from each.
. "$(dirname "$0")/common.sh"
unset OSSCP_COMMAND PYTHONPATH

block "$checkout/README.md" "" python >example.py
block "$checkout/README.md" "## From Python" text >expected.txt

# try NAME BACKEND ARGUMENT... installs to the environment NAME, where BACKEND must be the default.
try() {
	bin=$work/$1/bin default=$2
	shift 2
	python3 -m venv "${bin%/bin}"
	"$bin/python" -m pip install --quiet --disable-pip-version-check "$@"
	env -i "$bin/python" example.py | diff expected.txt - || fail "the README's example prints something else"
	env -i "$bin/osscp" --version | grep "back ends: $default" || fail "$default is not the default back end"
	is_for "$(go env GOHOSTOS)-$(go env GOHOSTARCH)" "$bin"/../lib/python*/site-packages/osscp/bin/osscp
	[ "$default" != osqp ] || [ -s "$(echo "$bin"/../lib/python*/site-packages/osscp/bin/licenses/osqp/OSQP.txt)" ] ||
		fail "the package links OSQP, and lacks its licence"
	"$bin/python" -c 'import osscp; print(osscp.__version__)' | grep -q '^0\.0\.0+' || fail "the package has no version"
	solve_example "$default" env -i "$bin/osscp"
}

make -C "$checkout" wheel VERSION=check
mv "$checkout"/dist/osscp-0.0.0+check-*.whl .
for pair in linux-amd64:linux*x86_64 linux-arm64:linux*aarch64 darwin-amd64:macosx*x86_64 darwin-arm64:macosx*arm64 windows-amd64:win_amd64; do
	platform=${pair%:*}
	python3 -m zipfile --extract osscp-*${pair#*:}.whl "$platform"
	is_for "$platform" "$platform"/osscp/bin/osscp*
	[ -e "$platform/osscp/py.typed" ] || fail "the wheel for $platform is not marked as typed"
done

try from-wheel osqp ./osscp-*linux*"$(uname -m)".whl
chmod +x linux-arm64/osscp/bin/osscp
solve_example builtin qemu-aarch64 linux-arm64/osscp/bin/osscp

make_repository
try from-git builtin "git+file://$work/repository"
cp -RL "$checkout/third_party/osqp" repository/third_party/
try from-checkout osqp ./repository
echo "wheel: ok"
