"""Everything at once on the emulated Pico: converter, guard, model, a servo, and sleep."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from codegen import bundle
from codegen.boards import hardware_config, load_profile
from codegen.budget import Budget, estimate
from codegen.flashing.contents import board_files
from codegen.lowering import lower
from codegen.program import Program
from hil_tests.benchmarks.trial_board import TRIAL_SECONDS
from hil_tests.boards import CLOCK_HZ, PicoEmulator
from hil_tests.replay.over_adc import against_reference
from hil_tests.wearing.device import Device
from host.errors import CheckFailed
from host.models.model import Model
from host.settings import Settings
from host.settings.hardware import ServoSettings, SourceSettings

_DECISIONS = 10
_GLANCE_SECONDS = 20e-6
_HEAP = """
import gc
from firmware.app import App, Port
app = App(Port())
assert app.runtime.engine, app.runtime.problem
gc.collect()
print(gc.mem_alloc())
app.close()
"""


@dataclass(frozen=True)
class Live:
    cpu: float
    latency_ms: float  # the worst, from a window's last sample until the board sleeps again
    ram_bytes: int
    estimate: Budget


def _flashed(program: Program) -> dict[str, bytes]:
    profile = load_profile("pico")
    with tempfile.TemporaryDirectory(prefix="myoforge-") as folder:
        bundle.write(bundle.build(program, profile, "thumb"), Path(folder, "board"))
        return board_files(Path(folder, "board"), profile.arch)


def ram_bytes(program: Program) -> int:
    """The heap that the firmware holds with `program` loaded and its source running."""
    files = _flashed(program)
    del files["main.py"]
    with PicoEmulator(files) as pico:
        return int(pico.execute(_HEAP, TRIAL_SECONDS))


def _until_asleep(device: Device, sample: int) -> float:
    """Seconds from a sample to the end of the longest stretch of work soon after it."""
    pico, times = device.pico, device.converter.times
    device.play(sample / device.rate)
    awake, longest = pico.now(), (0.0, 0.0)
    while pico.now() < times[sample - 1] + 0.005 or not pico.chip.core.waiting:
        pico.run(_GLANCE_SECONDS)
        if pico.chip.core.waiting:
            longest, awake = max(longest, (pico.now() - awake, pico.now())), pico.now()
    return longest[1] - times[sample - 1]


def time_live(model: Model, counts: NDArray[np.int16]) -> Live:
    """Measures the last decisions of `counts`, which must leave the guard time to settle."""
    poses = {name: 180 * index / len(model.classes) for index, name in enumerate(model.classes)}
    servo = ServoSettings(pin=2, poses=poses)
    settings = Settings(source=SourceSettings(kind="mcp3208"), outputs=(servo,))
    profile, step = load_profile("pico"), model.front_end.step
    with warnings.catch_warnings(action="ignore"):  # that the model was not recorded through it
        program = lower(model, settings.decision, hardware_config(settings, profile, model))
    files = _flashed(program)
    with PicoEmulator(files, usb=False) as pico:
        device = Device(pico, program, counts)
        ends = model.front_end.window_ends(len(counts))[-_DECISIONS - 2 : -1].tolist()
        device.play((ends[0] + step // 2) / device.rate)
        cycles, began = pico.cycles, pico.now()
        latency = max(_until_asleep(device, end) for end in ends[1:])
        device.play((ends[-1] + step // 2) / device.rate)
        cpu = (pico.cycles - cycles) / CLOCK_HZ / (pico.now() - began)
        if against_reference(device).mismatches or not len(device.pins[2].pulses(began)[0]):
            raise CheckFailed("The live pipeline decided wrongly, or never moved its servo.")
    return Live(cpu, 1000 * latency, ram_bytes(program), estimate(program, profile, "thumb"))
