"""The pin table and the picture of a user's own settings."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from codegen.boards import load_profile
from codegen.wiring.parts import PICO_HEADER

EVERYTHING = """
source = { kind = "mcp3208", inputs = [0, 5] }
lock = { button = 13, led = 14 }
adapt = { button = 15 }
outputs = [
    { kind = "servo", pin = 2, name = "<b>&\\u0007", poses = { fist = 170 } },
    { kind = "motor", pins = [6, 7], drive = { fist = 1.0 } },
    { kind = "pin", pin = 21, classes = ["fist"], active_low = true },
    { kind = "pin", pin = 22, classes = ["fist"] },
    { kind = "uart", pin = 0 },
    { kind = "pca9685", pins = [10, 11], servos = [{ channel = 0, poses = { fist = 9 } }] },
    { kind = "dynamixel", pins = [4, 5], servos = [{ id = 1, poses = { fist = 9 } }] },
]
"""


def drawn(run, settings, *flags):
    """The table, and the words in the picture."""
    Path("myoforge.toml").write_text(settings)
    run("myoforge", "export", "--wiring", *flags)
    words = list(ElementTree.parse("out/wiring.svg").getroot().itertext())
    return Path("out/wiring.txt").read_text(encoding="utf-8"), words


def test_the_header_has_each_pin_once_and_a_ground_at_every_fifth():
    named = [int(name[2:]) for name in PICO_HEADER if name.startswith("GP")]
    assert named == list(load_profile("pico-w").pins)
    assert [n for n, name in enumerate(PICO_HEADER, 1) if "GND" in name] == list(range(3, 41, 5))


def test_every_pin_and_resistor_is_in_the_table_and_the_picture(run):
    table, words = drawn(run, EVERYTHING)
    wanted = {0, 2, 4, 5, 6, 7, 10, 11, 13, 14, 15, 16, 17, 18, 19, 21, 22}
    for text in (table, " ".join(words)):
        assert set(map(int, re.findall(r"GP(\d+) \(pin", text))) == wanted
    assert re.search(r"active low +input +GP21 \(pin 27\); and 4.7 kΩ to 3V3 \(pin 36\)", table)
    assert re.search(r"input +GP22 \(pin 29\); and 4.7 kΩ to GND", table)
    assert re.search(r"CH5 \(6\) +CH5", table) and "Servo <b>& " in words


@pytest.mark.parametrize(
    ("settings", "shown"),
    [
        ('board.name = "pyboard"\nsource.pins = ["X19"]', "X19"),
        ('board.name = "esp32-s3"\nsource.pins = [4]', "GPIO4"),
        ('source = { kind = "ads1299", inputs = [2] }', "IN3P, IN3N"),
        ('board = { name = "f", profiles.f = { base = "pico", adc_pins = [29] } }', "GP29"),
    ],
)
def test_other_boards_and_converters(run, settings, shown):
    table, words = drawn(run, settings)
    assert shown in table and shown in words
    assert ("BOOTSEL" in words) == ("board" not in settings)


def test_a_pin_that_the_board_lacks_is_not_drawn(run):
    Path("myoforge.toml").write_text('board.name = "pico-w"\nlock.button = 25')
    assert "lock.button" in run("myoforge", "export", "--wiring", status=2).stderr


def test_export_lists_the_outputs_and_draws_the_channels_that_the_model_takes(run):
    run("myoforge", "init", "--demo", "--hand", "gripper")
    run("myoforge", "train", "--channels", "2,5", "--model", "lda")
    said = run("myoforge", "export").stdout
    assert "servo on pin 2 (open, fist)" in said and said.endswith("Next: myoforge replay\n")
    assert re.findall(r"output +(GP\d+)", Path("out/wiring.txt").read_text()) == ["GP26", "GP27"]
    Path("myoforge.toml").write_text('source.kind = "none"')
    assert not json.loads(run("myoforge", "export", "--json").stdout)["wiring"]
    assert not list(Path("out").glob("wiring.*"))
