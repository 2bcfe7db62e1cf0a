"""What the first release offered keeps working. The files here were written by that release."""

import csv
import importlib
import inspect
import json
import shutil
import subprocess
import sys
from functools import reduce
from pathlib import Path

import click
import pytest

import codegen.cli
import hil_tests.cli
import host.cli
import myoforge.cli
from firmware.link import protocol

HERE = Path(__file__).parent
V1 = HERE.parent / "formats" / "v1"
NAMES = json.loads((HERE / "names.json").read_text())
GROUPS = {"host": host.cli.main, "codegen": codegen.cli.main, "hil": hil_tests.cli.main}


@pytest.mark.parametrize(("words", "flags"), NAMES["commands"].items(), ids=NAMES["commands"])
def test_commands_and_flags(words, flags):
    name, verb = words.split()
    for group in (GROUPS[name], myoforge.cli.main):
        options = group.get_command(click.Context(group), verb).params
        assert set(flags.split()) <= {f for one in options for f in one.opts + one.secondary_opts}


@pytest.mark.parametrize("package", ["myoforge", "host", "codegen", "hil_tests"])
def test_python_dash_m(package):
    command = [sys.executable, "-m", package, "--help"]
    assert "Commands:" in subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(("place", "parameters"), NAMES["python"].items(), ids=NAMES["python"])
def test_python_names_and_arguments(place, parameters):
    """`*name` was keyword-only, and `name=` optional."""
    module, path = place.split(":")
    found = reduce(getattr, path.split("."), importlib.import_module(module))
    if not parameters:
        return
    signature, words = inspect.signature(found), parameters.split()
    in_order = [word.rstrip("=") for word in words if not word.startswith("*")]
    assert list(signature.parameters)[: len(in_order)] == in_order
    signature.bind(*in_order, **{word.strip("*="): None for word in words if word[0] == "*"})
    signature.bind(*[word for word in words if not word.endswith("=")])


def test_frames_keep_their_numbers():
    released = NAMES["protocol"] | {"VERSION": protocol.VERSION}
    assert {name: getattr(protocol, name) for name in released} == released


def test_the_studios_routes():
    pytest.importorskip("aiohttp", reason="the studio extra is not installed")
    from myoforge.studio.server import Site

    routes = {route.canonical for route in Site(None).app.router.resources()}
    assert routes >= {"/live", "/report.html", "/scores/{kind}.csv", "/{name}"}


def first_columns(path):
    with open(path, newline="") as file:
        return [row[:5] for row in csv.reader(file)]


@pytest.mark.parametrize("project", ["cda-with-settings", "cda", "ring", "ffnn"])
def test_a_project_exports_and_decides_as_it_did(run, project):
    model, _, with_settings = project.partition("-")
    Path("out").mkdir()
    shutil.copy(V1 / "recording.npz", ".")
    shutil.copy(V1 / "train.json", "out")
    shutil.copy(V1 / f"{model}.npz", "out/model.npz")
    if with_settings:
        shutil.copy(V1 / "myoforge.toml", ".")
    run("codegen", "export")
    run("hil", "replay", "recording.npz", "--decisions", "today.csv")
    assert first_columns("today.csv") == first_columns(HERE / "decisions" / f"{project}.csv")
