"""Puts the notices and licences of all that an osscp binary holds beside it.

    python python/notices.py BINARY OSQP_PREFIX

Every archive and wheel gets them from here. The binary itself says what is linked into it.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def write_notices(binary: Path, osqp_prefix: Path) -> None:
    stage = binary.parent
    shutil.copyfile(ROOT / "third_party/NOTICE.md", stage / "NOTICE.md")
    if (ROOT / "LICENSE").exists():
        shutil.copyfile(ROOT / "LICENSE", stage / "LICENSE")

    build = json.loads(_go("version", "-m", "-json", str(binary.resolve())))
    tags = [s["Value"].split(",") for s in build["Settings"] if s["Key"] == "-tags"]
    if any("osqp" in listed for listed in tags):
        source = osqp_prefix / "share/licenses/osqp"
        _copy(sorted(source.glob("*")), stage / "licenses/osqp", source, "OSQP, QDLDL and AMD")

    folders = {"go": Path(_go("env", "GOROOT").strip())}
    modules = [module["Path"] for module in build["Deps"]]
    listed = _go("list", "-m", "-f", "{{.Dir}}", *modules).splitlines()
    folders.update(zip(modules, map(Path, listed), strict=True))
    for name, folder in folders.items():
        _copy(_licences_in(folder), stage / "licenses" / name, folder, name)


def _go(*arguments: str) -> str:
    return subprocess.check_output([os.environ.get("GO", "go"), *arguments], cwd=ROOT, text=True)


def _licences_in(folder: Path) -> list[Path]:
    """Includes those of the code and fonts that a module has taken in."""
    own = [
        p for p in folder.iterdir() if re.match(r"(?i)licen[cs]e|copying|notice|patents", p.name)
    ]
    taken_in = [*folder.glob("THIRD_PARTY_LICENSES/**/*"), *folder.glob("licenses/**/*")]
    return [path for path in own + taken_in if path.is_file()]


def _copy(licences: list[Path], target: Path, source: Path, name: str) -> None:
    if not licences:
        sys.exit(f"osscp: put the licences of {name} in {source}")
    target.mkdir(parents=True, exist_ok=True)
    for licence in licences:
        shutil.copyfile(licence, target / licence.name)


if __name__ == "__main__":
    write_notices(Path(sys.argv[1]), Path(sys.argv[2]))
