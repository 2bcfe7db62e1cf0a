"""The link while the emulated Pico samples and moves a servo. The tests share one boot."""

import random

import numpy as np
import pytest

from codegen.flashing.sampling import start_sampling
from codegen.program import Program
from firmware.link import protocol
from hil_tests.boards import open_board
from hil_tests.replay import replay_counts
from hil_tests.replay.comparing import stream_counts
from hil_tests.tests.link.made_up_boards import SERVO_PIN, STEP, needs_emulator, signal
from hil_tests.wearing.device import Device
from host.bridge import Bridge, Decision, Samples
from host.bridge.frames import Frame
from host.bridge.recording import record
from host.recordings import load
from host.recordings.prompting import Manner
from host.settings import Settings
from host.settings.hardware import SourceSettings

pytestmark = needs_emulator


@pytest.fixture(scope="module")
def device(small_bundle):
    pico = open_board("pico-emulator", small_bundle)
    return Device(pico, Program.load(small_bundle / "model.bin"), signal(60))


@pytest.fixture
def live(device):
    bridge = Bridge(device.pico)
    bridge.watch(raw=True)
    bridge.poll(1)
    yield bridge
    bridge.release()


def events_for(bridge, seconds, kind):
    end, events = bridge.board.now() + seconds, []
    while bridge.board.now() < end:
        events += bridge.poll(end - bridge.board.now())
    return [event for event in events if isinstance(event, kind)]


def test_raw_samples_are_the_converters_own(device, live):
    blocks = events_for(live, 0.4, Samples)
    assert set(np.diff([block.first for block in blocks])) == {STEP}
    counts = np.concatenate([block.counts for block in blocks])
    np.testing.assert_array_equal(counts, device.converter.counts[blocks[0].first :][: len(counts)])


def test_a_stalled_host_and_damaged_frames_delay_no_decision(device, live):
    rng, seen = random.Random(0), len(device.results.blocks)
    device.pico.stall(1.5)
    assert np.diff(device.results.blocks[seen:]).max() < 0.05 + 0.002
    for _ in range(5):
        frame = Frame(protocol.STOP, 0, rng.randbytes(40)).encode()
        device.pico.port.write(frame[: rng.randrange(8, 45)])
        live.poll(0.15)
    assert np.diff(device.results.blocks[seen:]).max() < 0.05 + 0.005
    status = live.status()
    assert status["dropped_reports"] > 0 and status["damaged_frames"] > 0
    assert status["overruns"] == 0 and status["driving"]


def test_what_the_host_started_stops_when_it_falls_silent(device, live):
    live.drive()
    assert all(event.driving for event in events_for(live, 0.7, Decision)[-8:])
    device.pico.run(protocol.LEASE_MS / 1000 + 0.05)
    assert not live.status()["driving"]


def test_a_replay_moves_nothing_unless_asked(device, live):
    def positions(began):
        widths = device.pins[SERVO_PIN].pulses(began + 0.03, device.pico.now() - 0.02)[1]
        return len(set(widths.round(6)))

    live.watch(results=False)
    live.drive()
    live.replay()
    began = device.pico.now()
    assert replay_counts(live, device.program, signal(0.8)).mismatches == 0
    assert positions(began) <= 1
    began = device.pico.now()
    stream_counts(live, signal(1), drive=True)
    assert device.pico.now() - began == pytest.approx(1, abs=0.1)
    assert positions(began) > 1


def test_recording_with_another_source_than_the_models(device, live, tmp_path):
    settings = Settings(source=SourceSettings(kind="adc", pins=(26, 27), rate=400))
    assert start_sampling(live, settings) and not live.info.classes
    prompts, gestures = [], ["rest", "../fist"]
    options = {"repetitions": 1, "manner": Manner(0.2, 0), "rest": "rest", "prompt": prompts.append}
    takes = list(record(live, gestures, tmp_path, **options))
    assert [(take.path.name, take.lost) for take in takes] == [("1-0.npz", 0), ("1-1.npz", 0)]
    recordings = load(tmp_path, quiet=True)
    assert [each.classes[each.label[1]] for each in recordings] == gestures
    assert {(each.rate, each.source) for each in recordings} == {(400, "adc")}
    assert takes[1].counts.tobytes() in device.converter.counts.tobytes()
    assert any("../fist" in prompt for prompt in prompts)
    live.release()
    assert live.info.classes


def test_ctrl_c_gets_in_past_an_armed_watchdog(device):
    bridge, pico = Bridge(device.pico), device.pico
    bridge.drive()
    events_for(bridge, 0.6, Decision)
    assert bridge.status()["driving"]
    pico.run(0.15)
    assert pico.execute("import time; time.sleep(2); print('in')") == "in\n"
    assert not device.resets


def test_the_shortest_wait_moves_the_emulated_clock_on(device):
    before = device.pico.now()
    device.pico.run(1e-12)
    assert device.pico.now() > before
