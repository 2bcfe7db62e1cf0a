"""Each kernel by itself, beside other ways of doing its work. Every output is checked."""

from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import sosfilt

from codegen import kernels
from codegen.kernels.thumb.dense import TARGET
from codegen.program import Program
from codegen.reference.sums import block_words
from firmware.model import layout
from hil_tests.benchmarks import contenders
from hil_tests.benchmarks.cortex import ARCHES, Cortex
from hil_tests.benchmarks.kernel_tables import DenseWork, front_end_table
from hil_tests.benchmarks.stand import Stand
from host.errors import CheckFailed
from host.recordings.simulator import demo_recording
from host.signal import FrontEnd, Section
from host.signal.features import needs_of
from host.signal.filters import coefficients

EMLEARN = ("emlearn_linreg", "emlearn_iir", "emlearn_iir_q15")
CHANNELS, BLOCK, SIDE = 8, 50, 64
_BLOCKS, _THRESHOLD, _LOUDNESS = 5, 200, 2000
_FLOAT_TOLERANCE, _Q15_TOLERANCE = 0.02, 0.1
_FRONT_END = FrontEnd(
    rate=1000,
    channels=tuple(range(CHANNELS)),
    recorded_channels=CHANNELS,
    sections=(Section("highpass", 20), Section("notch", 60, 20), Section("lowpass", 400)),
    window=4 * BLOCK,
    step=BLOCK,
    features=("mav", "wl", "zc", "ssc"),
    zc_thresholds=(_THRESHOLD,) * CHANNELS,
    ssc_thresholds=(_THRESHOLD,) * CHANNELS,
)


@dataclass(frozen=True)
class Lap:
    """Cycles, or instructions, per channel and sample or per multiply-add."""

    contender: str
    front_end: float | None = None
    products: float | None = None
    dense: float | None = None
    note: str = ""


def require_close(name: str, output: ArrayLike, expected: ArrayLike, tolerance: float = 0) -> None:
    """`tolerance` is the RMS error allowed, as a share of the RMS expected."""
    got, wanted = np.asarray(output, float), np.asarray(expected, float)
    if got.shape != wanted.shape or not (
        np.linalg.norm(got - wanted) <= tolerance * np.linalg.norm(wanted)
    ):
        raise CheckFailed(f"{name} gave a wrong result, so its time means nothing.")


class Race:
    def __init__(self) -> None:
        emg = demo_recording(channels=CHANNELS, repetitions=1, seconds=0.3).emg[-_BLOCKS * BLOCK :]
        emg = emg - emg[0].astype(float)  # so that filters that start from zero are settled too
        self.counts = np.rint(emg * _LOUDNESS / emg.std(axis=0)).astype(np.int16)
        self.front_end = front_end_table(_FRONT_END, needs_of(_FRONT_END.features, CHANNELS))
        self.products = front_end_table(_FRONT_END, needs_of(("corr",), CHANNELS))
        random = np.random.default_rng(0)
        weights, x = random.integers(-127, 128, (SIDE, SIDE)), random.integers(-9999, 9999, SIDE)
        self.dense = DenseWork(weights, random.integers(-9999, 9999, SIDE), x, 8, 10, 32767)
        self.sections = [coefficients(section, 1000).tolist() for section in _FRONT_END.sections]

    def _expected(self, program: Program, blocks: int = _BLOCKS) -> Any:
        return np.concatenate(list(block_words(program, self.counts[: blocks * BLOCK])))

    def exact(self, stand: Stand, contender: str) -> Lap:
        """The first block is left out of the time, because the filters settle in it."""
        if reason := contenders.missing(contender, stand.arch):
            return Lap(contender, note=f"missing: {reason}")
        (layer, at), blocks = self.dense.table(), 2 if contender == "plain" else _BLOCKS
        files: dict[str, bytes | str] = {"layer.bin": layer.to_bytes()}
        for name, program in (("alone", self.front_end), ("pairs", self.products)):
            files[f"{name}.py"] = contenders.kernels_source(contender, program, stand.arch)
            files[f"{name}.bin"] = program.to_bytes()
            files[f"{name}.raw"] = self.counts[: blocks * BLOCK].tobytes()
        trials = f"trials.sums('alone'); trials.sums('pairs'); trials.dense('alone', 'layer', {at})"
        alone, pairs, dense = stand.run(files, f"from on_board import trials\n{trials}")
        require_close(contender, alone["output"], self._expected(self.front_end, blocks))
        require_close(contender, pairs["output"], self._expected(self.products, blocks))
        require_close(contender, dense["output"], self.dense.expected)
        return Lap(
            contender,
            fmean(alone["front_end"][1:]) / (CHANNELS * BLOCK),
            fmean(pairs["products"][1:]) / (BLOCK * self.products[layout.PRODUCTS]),
            dense["cycles"] / SIDE**2,
        )

    def _library(self, stand: Stand, call: str, files: dict[str, Path] | None = None) -> Any:
        work = {"channels": CHANNELS, "block": BLOCK, "threshold": _THRESHOLD}
        layer = {"rows": SIDE, "columns": SIDE, "x": self.dense.x.tolist()}
        rest = {"bias": self.dense.bias.tolist(), "sections": self.sections}
        data = {
            "front_end.raw": self.counts.tobytes(),
            "weights.f32": self.dense.weights.astype("<f4").tobytes(),
        }
        source = f"from on_board import libraries\nwork = {work | layer | rest}\nlibraries.{call}"
        return stand.run({**data, **(files or {})}, source)[0]

    def _float_dense(self, name: str, reply: Any) -> float:
        require_close(
            name, reply["output"], self.dense.weights @ self.dense.x + self.dense.bias, 1e-5
        )
        return reply["cycles"] / SIDE**2

    def ulab(self, stand: Stand | None) -> Lap:
        if stand is None:
            return Lap("ulab", note="missing: name an image with --ulab-image")
        reply = self._library(stand, "ulab_sums(work)")
        sums = np.array(reply["output"]).transpose(2, 0, 1)
        expected = self._expected(self.front_end).reshape(_BLOCKS, -1, CHANNELS).swapaxes(0, 1)
        for kind, wanted in zip(sums, expected, strict=True):
            require_close("ulab", kind[1:], wanted[1:], _FLOAT_TOLERANCE)
        dense = self._float_dense("ulab", self._library(stand, "ulab_dense(work)"))
        per_sample = fmean(reply["front_end"][1:]) / (CHANNELS * BLOCK)
        return Lap("ulab", per_sample, None, dense, "float")

    def emlearn(self, stand: Stand, name: str, folder: Path | None) -> Lap:
        files = {f"{name}.mpy": (folder or Path()) / f"{name}.mpy"}
        if folder is None or not files[f"{name}.mpy"].is_file():
            return Lap(name, note="missing: name its folder with --emlearn")
        if name == "emlearn_linreg":
            reply = self._library(stand, "emlearn_dense(work)", files)
            return Lap(name, dense=self._float_dense(name, reply), note="float")
        reply = self._library(stand, f"emlearn_filter(work, {name!r})", files)
        tolerance = _Q15_TOLERANCE if name.endswith("q15") else _FLOAT_TOLERANCE
        expected = sosfilt(self.sections, self.counts[:, 0])
        require_close(name, np.ravel(reply["output"]), expected, tolerance)
        return Lap(name, fmean(reply["front_end"][1:]) / BLOCK, note="filters only")

    def instructions(self, core: str) -> Lap:
        """Unicorn knows no timing, so these are counts of instructions."""

        def started(program: Program) -> Cortex:
            cortex = Cortex(core, kernels.source(program, ARCHES[core], "thumb"), program)
            cortex.count_instructions()
            return cortex

        def last_block(program: Program) -> tuple[int, int]:
            cortex = started(program)
            for index, expected in enumerate(self._expected(program, 2)):
                cortex.instructions = 0
                cortex.front_end(self.counts[index * BLOCK :][:BLOCK])
                front_end = cortex.instructions
                cortex.call("products")
                cortex.write(program[layout.CLOCK] + layout.STARTED, np.ones(1))
                require_close(core, cortex.read(program[layout.SUMS], len(expected)), expected)
            return front_end, cortex.instructions - front_end

        program, at = self.dense.table()
        cortex = started(program)
        cortex.call("dense", at)
        require_close(core, cortex.read(program[at + TARGET], SIDE), self.dense.expected)
        return Lap(
            f"Cortex-{core}",
            last_block(self.front_end)[0] / (CHANNELS * BLOCK),
            last_block(self.products)[1] / (BLOCK * self.products[layout.PRODUCTS]),
            cortex.instructions / SIDE**2,
        )
