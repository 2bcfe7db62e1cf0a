"""How a module of `codegen.steps` declares its steps, and the layers and features they serve."""

import inspect
import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from codegen.program import Builder, Measure, Program, Value, WindowSums
from host.models.layer import Floats, Layer
from host.signal.features import Feature

BACKENDS = ("thumb", "viper", "ulab")

Cycles = Floats  # one figure for each of BACKENDS
Cost = Callable[[Program, dict[str, int]], Cycles]  # given a record's fields by name
LayerLowering = Callable[[Builder, Layer, Value, Floats], Value]
FormulaLowering = Callable[[Builder, Feature, WindowSums], Measure]
_Reference = TypeVar("_Reference", bound=Callable[..., None])


class Definition(NamedTuple):
    reference: Callable[..., None]
    fields: tuple[str, ...]
    cost: Cost


STEPS: dict[str, Definition] = {}
LAYERS: dict[str, LayerLowering] = {}
FORMULAS: dict[str, FormulaLowering] = {}


def step(cost: Cost, fields: tuple[str, ...] = ()) -> Callable[[_Reference], _Reference]:
    """Makes a function of the memory and a record's fields the reference of `module.function`.

    `fields` names them for a function that takes `*fields`.
    """

    def register(reference: _Reference) -> _Reference:
        name = f"{reference.__module__.rpartition('.')[2]}.{reference.__name__}"
        names = fields or tuple(inspect.signature(reference).parameters)[1:]
        STEPS[name] = Definition(reference, names, cost)
        return reference

    return register


def lowers_layer(kind: str) -> Callable[[LayerLowering], LayerLowering]:
    return lambda lowering: LAYERS.setdefault(kind, lowering)


def lowers_formula(formula: str) -> Callable[[FormulaLowering], FormulaLowering]:
    return lambda lowering: FORMULAS.setdefault(formula, lowering)


def cycles(thumb: float, viper: float, ulab: float) -> Cycles:
    """`codegen.cycles` says where the figures come from."""
    return np.array([thumb, viper, ulab], float)


def per(*counts: str, thumb: float, viper: float, ulab: float) -> Cost:
    """The same work for every item. The product of the fields in `counts` is their number."""
    return lambda _, fields: math.prod(fields[name] for name in counts) * cycles(thumb, viper, ulab)


def cycles_of(program: Program, at: int) -> Cycles:
    """The work of the record at `at`, without the call."""
    name, _, values = program.step(at)
    return STEPS[name].cost(program, dict(zip(STEPS[name].fields, values, strict=True)))
