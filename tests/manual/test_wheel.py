"""The wheel, installed away from the checkout, as a user gets it."""

import os
import subprocess
import sys
import zipfile

import pytest

from hil_tests.tests.link.made_up_boards import needs_emulator
from tests.manual import examples
from tests.manual.test_manual import PAGES, ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    (wheel,) = folder.glob("*.whl")
    assert "myoforge/py.typed" in zipfile.ZipFile(wheel).namelist()
    install = ["install", "--quiet", "--no-deps", "--no-index", "--target", folder / "site", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return folder / "site"


def output_of(command, installed, folder):
    environment = os.environ | {"PYTHONPATH": str(installed)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("names", [["myoforge"] * 4, ["host", "host", "codegen", "hil"]])
def test_the_demo_runs(installed, names, tmp_path):
    verbs = ["init", "--demo"], ["train"], ["export"], ["replay", "--json"]
    for name, verb in zip(names, verbs, strict=True):
        printed = output_of([installed / "bin" / name, *verb], installed, tmp_path)
    assert '"mismatches": 0' in printed


@needs_emulator
def test_the_manuals_examples_run(installed, tmp_path):
    pages = [page for page in PAGES if examples.examples(page)]
    printed = output_of([sys.executable, examples.__file__, *pages], installed, tmp_path)
    assert printed.startswith(str(installed))
