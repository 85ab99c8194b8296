"""The package as users get it: installed into a new environment, and run outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_last_commit_installs_and_builds(source, tool, tmp_path):
    subprocess.run([tool("git"), "clone", "--quiet", ROOT, tmp_path / "clone"], check=True)
    package = f"git+{(tmp_path / 'clone').as_uri()}"
    if source == "wheel":
        subprocess.run([*PIP, "wheel", "--no-deps", "./clone"], cwd=tmp_path, check=True)
        [package] = tmp_path.glob("*.whl")
    environment = tmp_path / "venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", environment], check=True)
    install = ["--python", environment / "bin/python", "install", "--no-deps", package]
    subprocess.run([*PIP, *install], check=True)
    shutil.rmtree(tmp_path / "clone")
    # Borrow the libraries from this environment, though not its editable vqforge.
    [site] = environment.glob("lib/*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    # Even root cannot cache beside the source when a file is in the way: as good as read-only.
    for folder in (site / "vqforge").rglob("__pycache__"):
        shutil.rmtree(folder)
        folder.touch()

    cache = tmp_path / "cache"
    command = [environment / "bin/vqforge", "encode", site / "vqforge/flow/data/pictures/cell.png"]
    env = os.environ | {"XDG_CACHE_HOME": str(cache)}
    subprocess.run([*command, "cell.vqf"], cwd=tmp_path, check=True, env=env)
    assert list(cache.rglob("*.nbc"))
    shutil.rmtree(cache)

    build = [environment / "bin/vqforge", "build", "-o", "x", "--json"]
    cores = json.loads(subprocess.check_output(build, cwd=tmp_path))["cores"]
    assert [core["mismatches"] for core in cores] == [0] * 7
