import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from config.catalogs import packages, sources
from config.paths import BASE_DIR
from tests.conftest import Program

PROJECT = tomllib.loads((BASE_DIR / "pyproject.toml").read_text("utf-8"))


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}"]
    subprocess.run(build, cwd=BASE_DIR, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_has_every_file_of_every_package(unpacked):
    wanted = {
        file.relative_to(BASE_DIR).with_suffix(".mo" if file.suffix == ".po" else file.suffix)
        for package in sources(BASE_DIR)
        for file in package.rglob("*")
        if file.is_file() and "__pycache__" not in file.parts and file.name != "bootstrap.py"
    }
    assert {file for file in wanted if not (unpacked / file).exists()} == set()
    assert not (unpacked / "tests").exists()


def test_the_wheel_runs_outside_the_checkout(unpacked, tmp_path):
    module, function = PROJECT["project"]["scripts"]["otsenka"].split(":")
    command = [sys.executable, "-c", f"from {module} import {function}; {function}()", "--help"]
    environment = Program(PYTHONPATH=unpacked).environment
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.startswith("Usage: otsenka"), done.stderr


def test_the_import_linter_is_told_of_every_package():
    assert sorted(PROJECT["tool"]["importlinter"]["root_packages"]) == [p.name for p in packages(BASE_DIR)]


def test_every_dependency_is_pinned_within_its_range():
    lines = (BASE_DIR / "requirements.txt").read_text().splitlines()
    pins = {canonicalize_name(n): v for n, _, v in (line.partition("==") for line in lines) if v}
    for wanted in map(Requirement, PROJECT["project"]["dependencies"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """`./run` with nothing to install, around a program that tells how it was called."""
    monkeypatch.delenv("OTSENKA_VENV", raising=False)
    root = tmp_path / "a checkout"
    (root / "config").mkdir(parents=True)
    for name in ("run", "config/bootstrap.py"):
        shutil.copy(BASE_DIR / name, root / name)
    (root / "requirements.txt").write_text("# Nothing.\n")
    (root / "manage.py").write_text("import os, sys; print(os.getcwd(), sys.argv[1:])")
    return root


def test_run_makes_its_environment_once_and_keeps_the_callers_folder(checkout, tmp_path):
    def start():
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        environment = os.environ | {"PYTHON": sys.executable}
        return subprocess.Popen(
            ["a checkout/run", "a b", ""], cwd=tmp_path, env=environment, text=True, **pipes
        )

    together = [process.communicate() for process in (start(), start())]
    expected = f"{tmp_path} ['a b', '']\n"
    assert [output for output, _ in together] == [expected, expected]
    assert sum("Installing" in errors for _, errors in together) == 1
    assert start().communicate() == (expected, "")
    (checkout / "requirements.txt").write_text("not a requirement\n")
    output, errors = start().communicate()
    assert (output, errors.splitlines()[-1][:45]) == ("", "The virtual environment could not be prepared")


def test_run_says_when_no_python_is_new_enough(checkout):
    done = subprocess.run(
        [checkout / "run"], env=os.environ | {"PYTHON": "false"}, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert done.stderr.startswith("Otsenka needs Python 3.11 or later")
