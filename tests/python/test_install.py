"""Every way to install gives a solver that works outside the checkout."""

import os
import platform
import shutil
import sys
import tarfile

import pytest

from support import ROOT, copy_sample, run

# Only the build's speed is changed: all routes share their dependencies, and nothing is optimized.
QUICK_BUILD = {
    "CARGO_TARGET_DIR": str(ROOT / "target" / "install"),
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": "0",
    "CARGO_PROFILE_RELEASE_LTO": "off",
    "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "16",
}
# An emulated processor with nothing beyond the first x86-64.
OLD_PROCESSOR = ["qemu-x86_64", "-cpu", "qemu64"] if platform.machine() == "x86_64" else []


@pytest.fixture(autouse=True)
def _quick_build(monkeypatch, tmp_path):
    for name, value in QUICK_BUILD.items():
        monkeypatch.setenv(name, value)
    monkeypatch.delenv("RUSTFLAGS", raising=False)
    monkeypatch.chdir(tmp_path)
    # An archive's files have old dates, so cargo would take an earlier build of the solver for theirs.
    run("cargo", "clean", "--release", "--package", "veribox", cwd=ROOT)


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the working tree as it is now, committed or not."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for command in [["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]]:
        run("git", *command, cwd=folder)
    return folder


def assert_solves(folder, *launcher):
    stub, certificate = copy_sample("tanks", folder), folder / "tanks.cert"
    output = run(*launcher, folder / "bin" / "veribox", stub, "time_limit=120", f"certificate={certificate}")
    assert "optimal solution, proved" in output
    assert "none has one below 34.8797" in run(*launcher, folder / "bin" / "veribox-check", f"{stub}.nl", certificate)


def assert_pip_installs(requirement, folder):
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    python = folder / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", requirement)
    assert_solves(folder, *OLD_PROCESSOR)
    assert list(folder.glob("lib/*/site-packages/veribox/py.typed"))
    assert "--scheduler" in run(folder / "bin" / "veribox-cluster", "--help")
    # The plugin finds its own executable, without help from the PATH.
    assert run(python, ROOT / "examples" / "tanks.py", env={"PATH": os.defpath}).startswith("optimal: ")
    call = "import sys, veribox; print(veribox.check(*sys.argv[1:]).lower_bound)"
    files = [folder / "tanks.cert", folder / "tanks.nl"]
    assert run(python, "-c", call, *files, env={"PATH": os.defpath}).startswith("34.8797")


def test_cargo_install_from_a_path(repository, tmp_path):
    run("cargo", "install", "--path", repository, "--root", tmp_path)
    assert_solves(tmp_path)


def test_cargo_install_from_git(repository, tmp_path):
    run("cargo", "install", "--git", repository.as_uri(), "--root", tmp_path)
    assert_solves(tmp_path, *OLD_PROCESSOR)


def test_cargo_install_from_the_package_archive(repository, tmp_path):
    run("cargo", "package", "--no-verify", "--target-dir", tmp_path / "built", cwd=repository)
    [archive] = (tmp_path / "built" / "package").glob("*.crate")
    with tarfile.open(archive) as files:
        files.extractall(tmp_path, filter="data")
    run("cargo", "install", "--path", tmp_path / archive.stem, "--root", tmp_path)
    assert_solves(tmp_path, *OLD_PROCESSOR)


def test_a_wheel(repository, tmp_path):
    run(sys.executable, "-m", "maturin", "build", "--release", "--out", tmp_path, cwd=repository)
    [wheel] = tmp_path.glob("*.whl")
    assert_pip_installs(wheel, tmp_path / "environment")


def test_pip_install_from_git(repository, tmp_path):
    assert_pip_installs(f"git+{repository.as_uri()}", tmp_path / "environment")
