"""Puts the osscp binary into the wheel.

`make wheel` names a folder with a finished binary and its licences in OSSCP_STAGE, and
the wheel's platform in OSSCP_WHEEL_PLATFORM. Any other build fills such a folder here.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


def package_version() -> str:
    """Turns a release's v1.2.3 into 1.2.3, and any other name into a local version."""
    name = os.environ.get("OSSCP_VERSION", "devel")
    if release := re.fullmatch(r"v?(\d+\.\d+\.\d+)", name):
        return release[1]
    return "0.0.0+" + ".".join(re.findall(r"[a-z0-9]+", name.lower()))


class BinaryHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        stage = os.environ.get("OSSCP_STAGE") or self._build(Path(self._scratch.name))
        if not Path(stage, "licenses").is_dir():
            sys.exit(f"osscp: {stage} has no licences; fill it with scripts/stage.sh")
        if version == "editable":  # the package stays in the checkout, so the binary goes there
            shutil.copytree(stage, Path(self.root, "python/osscp/bin"), dirs_exist_ok=True)
            return
        platform = os.environ.get("OSSCP_WHEEL_PLATFORM") or next(iter(platform_tags()))
        build_data.update(tag=f"py3-none-{platform}", pure_python=False)
        build_data["force_include"][str(stage)] = "osscp/bin"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()

    def _build(self, stage: Path) -> Path:
        """Links OSQP if `make osqp` has installed it in the checkout."""
        go = shutil.which("go")
        if go is None:
            sys.exit("osscp: building from source needs Go 1.26 on the PATH; see docs/install.md")
        prefix = Path(self.root, "third_party/osqp")
        osqp = (prefix / "lib/libosqpstatic.a").exists()
        command = [go, "build", "-trimpath", "-ldflags=-s -w", f"-tags={'osqp' if osqp else ''}"]
        subprocess.run(
            [*command, "-o", f"{stage}{os.sep}", "./cmd/osscp"],
            cwd=self.root,
            env={**os.environ, "CGO_ENABLED": str(int(osqp))},
            check=True,
        )
        (binary,) = stage.iterdir()
        notices = Path(self.root, "python/notices.py")
        subprocess.run([sys.executable, notices, binary, prefix], check=True)
        return stage
