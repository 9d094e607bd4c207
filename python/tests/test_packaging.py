import importlib.metadata
import os
import pathlib
import shutil
import subprocess
import sys

import pytest

import osscp

ROOT = pathlib.Path(__file__).parents[2]


def notices(osqp_prefix: pathlib.Path) -> "subprocess.CompletedProcess[str]":
    shutil.copy(os.environ["OSSCP_COMMAND"], "osscp")
    command = [sys.executable, str(ROOT / "python/notices.py"), "osscp", str(osqp_prefix)]
    return subprocess.run(command, capture_output=True, text=True)


def test_a_binary_gets_the_licences_of_what_it_links(tmp_path: pathlib.Path) -> None:
    if "osqp" not in osscp.backends():
        pytest.skip("this build has no OSQP")
    refused = notices(tmp_path)
    assert refused.returncode and "put the licences of OSQP, QDLDL and AMD in" in refused.stderr

    (tmp_path / "share/licenses/osqp").mkdir(parents=True)
    (tmp_path / "share/licenses/osqp/OSQP.txt").write_text("terms")
    assert notices(tmp_path).stderr == ""
    assert pathlib.Path("licenses/osqp/OSQP.txt").read_text() == "terms"
    for name in "NOTICE.md", "licenses/go/LICENSE", "licenses/gonum.org/v1/plot/LICENSE":
        assert os.path.getsize(name) > 0


def test_the_version_is_that_of_the_installed_package(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(importlib.metadata, "version", {"osscp": "1.2.3"}.get)
    assert osscp.__version__ == "1.2.3"
    assert not hasattr(osscp, "version")
