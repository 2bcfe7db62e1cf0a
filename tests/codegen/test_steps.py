"""Names whatever a step, a kind of layer or a feature's formula still lacks."""

import ast
import re
from pathlib import Path

import pytest

import codegen
import firmware
from codegen.kernels.thumb import runner
from codegen.steps import FORMULAS, LAYERS, STEPS
from host.models import layer
from host.signal import features

FIRMWARE, CODEGEN = Path(firmware.__file__).parent, Path(codegen.__file__).parent


def functions(folder):
    """Each public function's arguments, by `module.function`."""
    return {
        f"{path.stem}.{node.name}": node.args
        for path in (FIRMWARE / folder).glob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
    }


VIPER, ULAB = functions("steps"), functions("floating")
LOWERED = {
    name
    for path in CODEGEN.rglob("*.py")
    for name in re.findall(r'builder\.(?:step|record)\(\s*"([\w.]+)"', path.read_text())
}


@pytest.mark.parametrize("name", sorted({*STEPS, *VIPER, *runner.WRITTEN, *LOWERED}))
def test_a_step_is_whole(name):
    module, function = name.split(".")
    parts = {
        f"a reference with @step and its cost in codegen/steps/{module}.py": STEPS,
        f"a viper twin in firmware/steps/{module}.py": VIPER,
        f"a ulab twin in firmware/floating/{module}.py": ULAB,
    }
    missing = [part for part, present in parts.items() if name not in present]
    assert not missing, f"`{function}` needs {', and '.join(missing)}"


@pytest.mark.parametrize("name", sorted(STEPS.keys() & ULAB.keys()))
def test_a_ulab_twin_takes_the_same_fields(name):
    taken, fields = tuple(argument.arg for argument in ULAB[name].args[1:]), STEPS[name].fields
    assert taken == (fields[: len(taken)] if ULAB[name].vararg else fields)


@pytest.mark.parametrize("name", sorted(VIPER))
def test_a_step_has_a_thumb_version(name):
    assert runner.has_thumb(name), "keep its viper twin to what codegen.translation reads"


def test_every_kind_of_layer_is_lowered():
    assert set(LAYERS) == set(layer.KINDS), "each needs @lowers_layer in codegen/steps"


def test_every_formula_is_lowered():
    assert set(FORMULAS) == set(features.FORMULAS), "each needs @lowers_formula in codegen/steps"
