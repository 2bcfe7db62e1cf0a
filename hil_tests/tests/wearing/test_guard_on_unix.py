"""The guard in real MicroPython against its NumPy twin, on random shapes and faults."""

import json
import warnings

import numpy as np
import pytest

from codegen.boards import hardware_config, load_profile
from codegen.lowering import lower
from codegen.reference.guard import holds
from firmware.model import layout
from hil_tests.boards import FIRMWARE, run_script
from hil_tests.wearing.faults import Fault
from host.settings import Settings
from host.settings.hardware import SafetySettings
from tests.made_up import bursts, harsh, random_front_end, random_model

SCRIPT = """
import json, micropython
from firmware.control.controller import Controller
from firmware.model import layout, table
from firmware.model.engine import Engine

loaded = table.load("model.bin")
engine = Engine(loaded)
controller = Controller(engine, loaded.meta)
block, held = bytearray(2 * loaded.meta["block"] * loaded.meta["channels"]), []
for stream in range(2):
    controller.begin_replay()
    with open("samples.bin", "rb") as file:
        while file.readinto(block) == len(block):
            micropython.heap_lock()
            controller.poll()
            due = controller.push(block)
            micropython.heap_unlock()
            if due:
                held.append(engine.memory[engine.result + layout.HOLD])
print(json.dumps([held, controller.status()]))
"""


def replay(table, counts):
    files = {"firmware": FIRMWARE, "model.bin": table, "samples.bin": counts.tobytes()}
    return json.loads(run_script(SCRIPT, files).output)


def guarded_program(rng, signal="raw"):
    model = random_model(rng, random_front_end(rng, ("iav",)))
    model.info["signal"] = signal
    settings = Settings(safety=SafetySettings(settle_ms=int(rng.integers(0, 30))))
    with warnings.catch_warnings(action="ignore"):
        return lower(model, None, hardware_config(settings, load_profile("pico"), model))


@pytest.mark.parametrize("seed", range(12))
def test_the_board_holds_exactly_the_windows_that_the_reference_does(seed):
    rng = np.random.default_rng(seed)
    program = guarded_program(rng, "envelope" if seed % 3 == 0 else "raw")
    rate, channels = program.meta["rate"], program.meta["channels"]
    counts = bursts(rng, round(20 * rate), channels)
    for start in np.arange(0, 19, 0.5):
        kind = str(rng.choice(["rail", "stuck", "hum", "hum"]))
        # Lengths and levels lie on both sides of the limits.
        level = rng.choice([-1, 1, 0.98, 0.981]) if kind == "rail" else rng.uniform(0.05, 0.3)
        where = start, rng.uniform(0.04, 0.12), rng.integers(channels)
        counts = Fault(kind, *where, level, rng.uniform(45, 65)).apply(counts, rate)
    counts = np.concatenate([counts, harsh(rng, 1200, channels)])
    expected = holds(program.meta, counts)
    assert 0 < expected.mean() < 0.9
    np.testing.assert_array_equal(replay(program.to_bytes(), counts)[0], np.tile(expected, 2))


def test_a_model_that_fails_its_known_answer_is_a_fault_for_good():
    rng = np.random.default_rng(0)
    program = guarded_program(rng)
    program.words[layout.KNOWN_ANSWER] ^= 1
    status = replay(program.to_bytes(), bursts(rng, 2000, program.meta["channels"]))[1]
    assert status["faults"] == ["self-test"]
