"""Cycles that each stage of a program takes, fitted to `hil bench` on the emulated Cortex-M0+.

The same figures stand in for other processors, which have not been measured. Those for ulab are
rough: its time goes largely to finding and collecting memory.
"""

from codegen.kernels.shape import Shape
from codegen.kernels.thumb.dense import COLUMNS, ROWS
from codegen.kernels.thumb.runner import STEPS
from codegen.program import Program, Step
from firmware.model import layout

# Each tuple is (thumb, viper, ulab).
_BACKENDS = ("thumb", "viper", "ulab")
_CALL = (1100, 1100, 55_000)
_PLANNED_STEP = 60
_CHANNEL = (85, 300, 250_000)
_SAMPLE = (16, 85, 2500)
_SECTION = {
    layout.HIGHPASS: (15, 40, 1100),
    layout.NOTCH: (19, 52, 1100),
    layout.LOWPASS: (23, 60, 1100),
}
_SUM = {layout.SUM_ZC: (5, 24, 1500), layout.SUM_SSC: (5, 24, 1500)}
_PLAIN_SUM = (1, 6, 300)
_DIFFERENCE = (5, 24, 400)
_STREAM = (2, 8, 100)
_PRODUCT, _TERM = (40, 300, 30_000), (6, 35, 270)
_SLOT = (15, 120, 700)
_WEIGHT, _ROW, _COLUMN = (3.75, 22, 330), (20, 80, 300), (10, 15, 4500)

# For steps that do the same work for every item: the fields whose product counts the items.
PER_ITEM = {
    "features.logarithm": ((2,), (75, 520, 6000)),
    "features.exponential": ((2,), (45, 210, 1500)),
    "features.correlation": ((5,), (55, 340, 13_000)),
    "features.centred_power": ((3,), (360, 360, 4000)),
    "features.share": ((2,), (240, 240, 1000)),
    "network.look_up": ((2,), (24, 175, 1500)),
    "inputs.scale": ((2,), (26, 270, 24_000)),
    "inputs.history": ((2, 3), (7, 70, 50)),
    "autocorrelation.ratios": ((2, 3), (130, 415, 8500)),
    "autoregression.fit": ((2, 3, 3), (385, 385, 3900)),
    "variants.largest": ((2, 3), (90, 90, 300)),
    "kernel.power": ((2, 3), (110, 110, 1000)),
    "kernel.radial": ((5,), (300, 300, 5000)),
    "coupling.solve": ((2, 2, 3), (295, 295, 1500)),
    "coupling.halve": ((2,), (60, 60, 500)),
    "adaptation.follow": ((2,), (50, 50, 0)),
    "decision.confidence": ((2,), (350, 350, 11_000)),
    "decision.vote": ((4,), (120, 120, 2000)),
    "decision.speed": ((2,), (40, 40, 300)),
}
_RADIAL_INPUT = (100, 100, 300)
_ADAPTED_CENTRE = (450, 450, 2000)
_TIME_STEP = (2000, 2000, 150_000)
PER_UNIT = {"recurrent.gru": (550, 550, 15_000), "recurrent.lstm": (1050, 1050, 25_000)}


class Costs:
    def __init__(self, program: Program, backend: str) -> None:
        self._program, self._column = program, _BACKENDS.index(backend)
        self._planned = STEPS if backend == "thumb" else {}

    def _of(self, costs: tuple[float, ...], count: float = 1) -> float:
        return costs[self._column] * count

    def decision(self) -> float:
        """One decision, and the blocks since the one before."""
        per_block = self._kernels() + self._steps(layout.FRAME_STEPS)
        return self._program[layout.STEP_BLOCKS] * per_block + self._steps(layout.DECISION_STEPS)

    def _kernels(self) -> float:
        shape, of = Shape.of(self._program), self._of
        sample = of(_SAMPLE) + of(_DIFFERENCE, shape.needs_slope + shape.needs_bend)
        sample += sum(of(_SECTION[section.kind]) for section in shape.filter.sections)
        sample += sum(of(_SUM.get(kind, _PLAIN_SUM)) for kind in shape.sums)
        total = of(_CALL, 3) + shape.channels * (of(_CHANNEL) + shape.block * sample)
        total += of(_SLOT, self._program[layout.SLOTS])
        if shape.products:
            total += of(_CALL) + of(_STREAM, shape.streams * (shape.block + 5 * shape.max_lag))
            total += shape.products * (of(_PRODUCT) + of(_TERM, shape.block))
        return total

    def _steps(self, field: int) -> float:
        total, in_plan = 0.0, False
        for step in self._program.steps(field):
            planned = step.name in self._planned
            total += _PLANNED_STEP if planned and in_plan else self._of(_CALL)
            total += self._work(step)
            in_plan = planned
        return total

    def _dense(self, at: int) -> float:
        rows, columns, of = self._program[at + ROWS], self._program[at + COLUMNS], self._of
        return of(_CALL, 0.5) + of(_WEIGHT, rows * columns) + of(_ROW, rows) + of(_COLUMN, columns)

    def _work(self, step: Step) -> float:
        name, at, fields = step
        if name == "network.dense":
            return self._dense(at)
        if name in PER_UNIT:
            _, steps, _, units, from_input, from_state, *_ = fields
            each = self._dense(from_input) + self._of(_TIME_STEP) + self._of(PER_UNIT[name], units)
            return steps * each + (steps - 1) * self._dense(from_state)
        places, costs = PER_ITEM[name]
        total = self._of(costs)
        for place in places:
            total *= fields[place]
        if name == "kernel.radial":
            total += self._of(_RADIAL_INPUT, fields[1])
        if name == "adaptation.follow":
            _, _, classes, switch, projection, _, axes, *_ = fields
            if self._program[switch]:
                total += self._dense(projection) + self._of(_ADAPTED_CENTRE, classes * axes)
        return total
