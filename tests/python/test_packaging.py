"""Installs the client in each documented way, and simulates with it outside the checkout.

It installs what is committed. Dependencies come from the system, so it needs no network.
"""

import re
import shutil
import subprocess
import sys

import pytest
from programs import ROOT, aspire
from rooms import made_repeatable

PIP_FLAGS = ["--no-index", "--no-build-isolation", "--no-cache-dir"]


def run(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def from_git(folder):
    return f"git+{ROOT.as_uri()}@{commit()}#subdirectory=clients/python"


def commit():
    return run("git", "-C", ROOT, "rev-parse", "HEAD").strip()


def wheel(folder):
    run(sys.executable, "-m", "pip", "wheel", *PIP_FLAGS, "--no-deps", from_git(folder), cwd=folder)
    [built] = folder.glob("aspire_client-*-py3-none-any.whl")
    return built


def source_distribution(folder):
    run("git", "clone", "--quiet", ROOT, folder / "clone")
    run(sys.executable, "setup.py", "sdist", "-d", folder, cwd=folder / "clone/clients/python")
    shutil.rmtree(folder / "clone")
    [built] = folder.glob("aspire*client-*.tar.gz")
    return built


@pytest.mark.parametrize("make", [from_git, wheel, source_distribution])
def test_the_installed_client_finds_the_target(make, server, tmp_path):
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    run(python, "-m", "pip", "install", *PIP_FLAGS, make(tmp_path), cwd=tmp_path)

    shutil.copytree(ROOT / "examples/lab", tmp_path / "examples/lab")
    script = made_repeatable((ROOT / "examples/python/control_loop.py").read_text(), server)
    assert re.match(r"tracking at \(5.\d, 3.\d\)", run(python, "-I", "-c", script, cwd=tmp_path))
    [package] = tmp_path.glob("venv/lib/*/site-packages/aspire_client")
    assert (package / "py.typed").exists()
    version = aspire("--version").stdout.split()[-1]
    assert (package.parent / f"aspire_client-{version}.dist-info").exists()
