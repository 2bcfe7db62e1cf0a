"""Each source's samples, with no model, on one emulated Pico."""

import json

import numpy as np
import pytest

from codegen.boards import load_profile, recording_config
from hil_tests.boards import FIRMWARE, PicoEmulator, compiled
from hil_tests.tests.wearing.hands import needs_emulator, settings_of
from hil_tests.wearing.adc_pins import AdcPins
from hil_tests.wearing.ads129x import Ads129x
from hil_tests.wearing.mcp3208 import Mcp3208

pytestmark = needs_emulator

SAMPLE = """
import json, micropython, time
from firmware.control.controller import Controller

def sample(meta, blocks):
    controller = Controller(None, json.loads(meta))
    controller.start()
    taken = []
    while len(taken) < blocks:
        micropython.heap_lock()
        events = controller.poll()
        micropython.heap_unlock()
        if events:
            taken.append(bytes(controller.block).hex())
        time.sleep_ms(controller.wait_ms)
    status = controller.status()
    controller.close()
    print(json.dumps(["".join(taken), status]))
"""


@pytest.fixture(scope="module")
def files():
    parts = ("__init__.py", "control", "sources", "model")
    return compiled({f"firmware/{part}": FIRMWARE / part for part in parts})


def meta_of(source, signal="raw", board="pico"):
    settings = settings_of(f'data.signal = "{signal}"\nsource = {{ {source} }}')
    return recording_config(settings, load_profile(board))


def sample(pico, meta, converter, seconds):
    """What the board took of full-scale noise, what the converter gave, and the status."""
    shape = round(seconds * meta["rate"]), meta["channels"]
    converter.load(np.random.default_rng(0).integers(-32768, 32768, shape).astype(np.int16))
    blocks = shape[0] // meta["block"]
    pico.execute(SAMPLE)
    taken, status = json.loads(pico.execute(f"sample({json.dumps(meta)!r}, {blocks})"))
    counts = np.frombuffer(bytes.fromhex(taken), "<i2").reshape(-1, meta["channels"])
    return counts, converter.counts[: len(counts)], status


@pytest.mark.parametrize(
    ("model", "source", "signal"),
    [
        (AdcPins, "pins = [28, 26, 27], rate = 1259.259", "raw"),
        (AdcPins, "pins = [27], rate = 100", "envelope"),
        (Mcp3208, 'kind = "mcp3208", inputs = [6, 1, 3], rate = 200', "envelope"),
        (Ads129x, 'kind = "ads1299", inputs = [0, 2, 7], rate = 250', "raw"),
    ],
)
def test_samples_come_whole_in_order_and_on_time(files, model, source, signal):
    meta, pico = meta_of(source, signal), PicoEmulator(files)
    converter = model(pico, meta["hardware"]["source"])
    taken, given, status = sample(pico, meta, converter, 0.4)
    np.testing.assert_array_equal(taken, given)
    assert np.ptp(given) > 30000 or given.min() < -30000
    assert converter.measured_rate() == pytest.approx(meta["rate"], rel=1e-4)
    assert (status["errors"], status["overruns"], converter.violations) == (0, 0, set())


def test_a_converter_with_the_wrong_clock_is_refused(files):
    meta, pico = meta_of('kind = "ads1298", inputs = [0], rate = 250'), PicoEmulator(files)
    converter = Ads129x(pico, meta["hardware"]["source"])
    converter.clock_hz *= 1.1
    status = sample(pico, meta, converter, 2.4)[2]
    assert status["rate"] == pytest.approx(275, abs=3) and status["faults"] == ["wrong-rate"]


def test_the_adc_on_a_timer_reports_its_jitter(files):
    """The driver of the pyboard and the ESP32, on the only port that is emulated."""
    meta, pico = meta_of("pins = [26, 27], rate = 200"), PicoEmulator(files)
    source = meta["hardware"]["source"]
    source |= {"driver": "timed_adc", "repeats": 1}
    converter = AdcPins(pico, source)
    taken, given, status = sample(pico, meta, converter, 0.5)
    np.testing.assert_array_equal(taken >> 4, given >> 4)
    worst = np.abs(np.diff(converter.times[: len(taken)]) * 1e6 - 5000).max()
    assert status["jitter_us"] == pytest.approx(worst, abs=60) and status["errors"] == 0
