"""Settings checked against profiles and models."""

import tomllib
import warnings
from dataclasses import replace

import numpy as np
import pytest

from codegen.boards import hardware_config, load_profile, recording_config, used_pins
from host.errors import InputError, MyoforgeWarning
from host.settings import Settings
from host.settings.loading import convert
from host.signal import FrontEnd
from tests.made_up import random_model


def model_of(channels=(0, 1), recorded=None, rate=1000.0, step=50, **info):
    front_end = FrontEnd(
        rate=rate,
        channels=tuple(channels),
        recorded_channels=recorded or len(channels),
        window=200,
        step=step,
        features=("mav",),
    )
    model = random_model(np.random.default_rng(0), front_end, classes=3)
    return replace(model, classes=("rest", "open", "close"), info=info)


def configure(toml="", model=None):
    settings = convert(tomllib.loads(toml), Settings, "myoforge.toml")
    profile = load_profile(settings.board.name, settings.board)
    return hardware_config(settings, profile, model or model_of())


def servo(pin, more="poses = { open = 10 }"):
    return f'[[outputs]]\nkind = "servo"\npin = {pin}\n{more}\n'


def motor(pins):
    return f'[[outputs]]\nkind = "motor"\npins = {pins}\ndrive = {{ open = 1 }}\n'


def uart(pin, baud=9600):
    return f'[[outputs]]\nkind = "uart"\npin = {pin}\nbaud = {baud}\n'


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings(action="ignore", category=MyoforgeWarning):
        yield


@pytest.mark.parametrize(
    ("board", "pins"),
    [("pico", [26, 27]), ("pico2", [26, 27]), ("pyboard", ["X19", "X20"]), ("esp32-s3", [1, 2])],
)
def test_the_default_source_is_the_boards_own_adc(board, pins):
    assert configure(f'board.name = "{board}"')["source"]["pins"] == pins


def test_the_default_source_leaves_the_outputs_their_pins():
    hardware = configure(servo(26))
    assert hardware["source"]["pins"] == [27, 28] and used_pins(hardware) == {26, 27, 28}


@pytest.mark.parametrize("model", [model_of(range(4)), model_of(range(3), rate=44100.0)])
def test_a_model_beyond_the_adc_is_for_replay_only(model):
    with pytest.warns(MyoforgeWarning, match="replay only"):
        assert configure(model=model)["source"] is None


def test_a_model_from_another_source_is_warned_about():
    with pytest.warns(MyoforgeWarning, match="gains will differ"):
        configure('source.kind = "mcp3208"', model_of(source="adc"))
    with warnings.catch_warnings(action="error"):
        configure('source.kind = "mcp3208"', model_of(source="mcp3208"))


def test_picked_channels_stay_on_the_inputs_that_they_were_recorded_through():
    def inputs(toml, recorded):
        model = model_of((1, 3), recorded)
        return configure(f'[source]\nkind = "mcp3208"\n{toml}', model)["source"]["inputs"]

    assert inputs("", 8) == inputs("", 4) == [1, 3]
    assert inputs("inputs = [4, 5, 6, 7]", 4) == [5, 7]
    assert inputs("inputs = [6, 2]", 4) == [6, 2]
    assert inputs("", 64) == [0, 1]


@pytest.mark.parametrize("rate", [20, 100, 244, 733, 1000, 1259.259, 2000, 6000, 33000])
@pytest.mark.parametrize("channels", [1, 2, 3])
def test_the_adc_divider_fits_its_register_and_gives_the_rate(rate, channels):
    meta = recording_config(Settings(), load_profile("pico"), rate, channels)
    source = meta["hardware"]["source"]
    assert 96 * 256 <= source["divider"] < 2**24
    conversions = 48e6 / (1 + source["divider"] / 256)
    assert conversions / channels / source["repeats"] == pytest.approx(rate, rel=1e-5)


def test_the_ads1298s_registers_as_worked_out_from_its_data_sheet():
    source = configure('source = { kind = "ads1298", inputs = [0, 5], gain = 4 }')["source"]
    inputs = [0x40, 0x81, 0x81, 0x81, 0x81, 0x40, 0x81, 0x81]
    expected = {1: 0x85, 3: 0xCC, 4: 0x03, 0x17: 0x02} | dict(enumerate(inputs + [0x21] * 4, 5))
    assert dict(source["registers"]) == expected


def test_poses_become_pulse_widths():
    toml = servo(2, "poses = { open = 0, close = 135 }\ndegrees = 270\npulse_us = [500, 2500]")
    poses = configure(toml)["outputs"][0]["poses"]
    assert np.array(poses) / 65535 * 20_000 == pytest.approx([0, 500, 1500], abs=0.2)


def test_a_class_name_cannot_break_a_uart_line():
    model = replace(model_of(), classes=("a\nb", "ö", "c"))
    assert configure(uart(0), model)["outputs"][0]["lines"][:2] == ["000,0,a b\n", "000,1,ö\n"]


def test_a_board_of_ones_own_inherits_what_it_leaves_out():
    toml = """
    [board]
    name = "mine"
    profiles.mine = { base = "pico2", adc_pins = [26, 27, 28, 29] }
    """
    assert configure(toml, model_of(range(4)))["source"]["pins"] == [26, 27, 28, 29]
    amended = convert({"board": {"profiles": {"pico": {"clock_hz": 2 * 10**8}}}}, Settings, "")
    profile = load_profile("pico", amended.board)
    assert (profile.clock_hz, profile.arch) == (2 * 10**8, "armv6m")


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('board.name = "pcio"', "Did you mean 'pico'"),
        ('board = { name = "a", profiles = { a.base = "b", b.base = "a" } }', "no board 'a'"),
        ('board = { name = "a", profiles.a.port = "rp2" }', "missing required field `arch`"),
        ('board.profiles.pico.arch = "arm"', "arch cannot be"),
        ("source.rate = 2000", "trained at 1000 Hz"),
        ("source.pins = [26]", "has 1 channels, and the model takes 2"),
        ("source.pins = [26, 26]", "both use pin 26"),
        ("source.pins = [26, 5]", "cannot be pin 5"),
        ('source = { kind = "mcp3208", pins = [0, 1] }', "takes inputs, not pins"),
        ('source = { kind = "mcp3208", inputs = [1, 1] }', "twice"),
        ('source = { kind = "ads1298", inputs = [3, 1] }', "rising order"),
        ('source = { kind = "ads1298", gain = 24 }', "gain cannot be 24"),
        ('board.name = "esp32-s3"\nsource.pins = [1, 11]', "cannot be pin 11"),
        ('board.name = "esp32-s3"\nsource.kind = "mcp3208"', "PIO"),
        ('source.kind = "mcp3208"\n' + servo(18), "both use pin 18"),
        (servo(23), "cannot be pin 23"),
        (servo(2) + servo(18), "shares a PWM counter"),
        (servo(2) + motor([3, 4]), "shares a PWM counter"),
        ('board.name = "pyboard"\n' + servo('"X1"') + motor(["X2", "X3"]), "shares a PWM"),
        ('board.name = "esp32-s3"\n' + "".join(map(servo, range(4, 13))), "no PWM is left"),
        (servo(2, "poses = { opne = 3 }"), "Did you mean 'open'"),
        (servo(2, "poses = { open = 170 }\ntravel = [0, 90]"), "outside its travel"),
        (servo(2, "poses = {}\ntravel = [90, 0]"), "must rise"),
        (uart(1), "cannot be pin 1"),
        (uart(0) + uart(12), "both need UART 0"),
        (motor([5, 6]) + uart(4), "receive line .* both use pin 5"),
        (uart(12) + servo(1), "receive line .* both use pin 1"),
        ('board.name = "esp32-s3"\nsource.pins = [8, 9]\n' + uart(17), "both use pin 9"),
        (uart(0, 1200), "too slow"),
        ("safety.watchdog_ms = 60\n" + servo(2), "Raise it to 100"),
    ],
)
def test_settings_that_cannot_work_are_refused(toml, message):
    with pytest.raises(InputError, match=message):
        configure(toml)


def test_a_rate_that_the_ads1299_lacks_is_refused():
    with pytest.raises(InputError, match="250, 500, 1000"):
        configure('source.kind = "ads1299"', model_of(rate=1200.0))


def test_a_long_step_needs_no_setting():
    assert configure(servo(2), model_of(step=400))["watchdog_ms"] == 800
