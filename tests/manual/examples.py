"""Runs every Python example of a page in the working folder. It imports only what is installed.

python examples.py PAGE...
"""

import inspect
import re
import sys
import textwrap
import warnings
from contextlib import chdir
from pathlib import Path
from unittest import mock

import numpy as np

import myoforge
from codegen.flashing.contents import board_files
from hil_tests.boards import UnixBoard, open_board
from hil_tests.replay.bench import Bench
from hil_tests.wearing import Device
from host.bridge import Bridge, connecting
from host.recordings import Recording, save_npz
from host.recordings.simulator import Forearm
from myoforge.cli import main

BUNDLE, RATE = Path("out/board"), 500
GESTURES = ("rest", "fist")


def examples(page):
    found = re.findall(r"^ *```python\n(.*?)^ *```", page.read_text("utf-8"), re.S | re.M)
    return [textwrap.dedent(block) for block in found]


def needs_the_emulator(example):
    return "Device" in example or "connect()" in example


def furnish():
    """What the pages take a reader to have: the demo, some recordings, a bundle and counts."""
    main(["init", "--demo"], standalone_mode=False)
    arm = Forearm(2, RATE)
    Path("recordings").mkdir()
    Path("monday").mkdir()
    for rep in (1, 2, 3):
        for label, gesture in enumerate(GESTURES):
            arm.perform(gesture)
            emg = arm.read(4 * RATE)[RATE:]
            take = Recording(emg, RATE, np.full(len(emg), label), np.full(len(emg), rep), GESTURES)
            save_npz(f"recordings/{label}-{rep}.npz", take)
            table = np.column_stack([np.arange(len(emg)) / RATE, emg])
            np.savetxt(f"monday/{gesture}_{rep}.txt", table, header="time a b", comments="")
    hand = myoforge.fit("recordings")
    motor = {"kind": "motor", "pins": [4, 5], "drive": {"fist": 1}}
    with warnings.catch_warnings(action="ignore"):  # that these takes come from no board
        for folder in ("out", "worn"):
            hand.export(folder, outputs=[motor])
    return hand.model.front_end.to_counts(emg)


def run(example, names, counts):
    if "firmware.app" in example:  # the board's own main.py
        with UnixBoard(board_files(BUNDLE, None) | {"main.py": example.encode()}) as board:
            assert b"hello" in Bridge(board).channel.ask(32)
        return
    before = set(names)
    if "connect()" in example:  # an emulated Pico, with an arm on its pins, is on the port
        pico = Device.boot("worn/board", counts, usb=True).pico
        with mock.patch.multiple(connecting, find_port=lambda: "COM4", SerialBoard=lambda _: pico):
            exec(example, names)
    else:
        exec(example, names)
    for test in [names[name] for name in set(names) - before if name.startswith("test_")]:
        with open_board("unix", BUNDLE) as board:
            fixtures = {"bench": Bench(board, BUNDLE), "hil_bundle": BUNDLE, "counts": counts}
            test(*(fixtures[name] for name in inspect.signature(test).parameters))


def run_page(page, counts, wanted=lambda example: True):
    names = {"counts": counts}
    with warnings.catch_warnings(action="error"):
        for example in filter(wanted, examples(page)):
            run(example, names, counts)


if __name__ == "__main__":
    print(myoforge.__file__)
    home = Path.cwd()
    for page in map(Path, sys.argv[1:]):
        (home / page.stem).mkdir()
        with chdir(home / page.stem):
            run_page(page, furnish())
