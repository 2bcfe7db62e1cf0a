"""Joints, grips, switches and the lock in real MicroPython, fed made-up decisions every 50 ms."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from codegen.boards import load_profile
from codegen.boards.outputs import output_configs
from codegen.boards.pins import Wiring
from codegen.flashing.contents import board_files
from codegen.program import Program
from codegen.reference.hand import follow
from hil_tests.boards import FIRMWARE, UnixBoard, run_script
from hil_tests.replay.comparing import expect
from hil_tests.tests.wearing.hands import arm_model, bundle_of, perform, settings_of
from host.bridge import Bridge

pytestmark = pytest.mark.filterwarnings("ignore:Some classes join movements")

CLASSES = ("rest", "open", "close", "flex", "flex+close", "both", "pinch")
RUN = """
import json, micropython
from array import array
from firmware.hand.joints import Hand
from firmware.hand.single import SingleJoint
from firmware.outputs.axis import NOWHERE, POSITION, Axis, advance
from firmware.outputs.grips import Grips

meta, script = json.load(open("job.json"))
hardware, memory, pressed = meta["hardware"], array("i", [0] * 16), [False]
hand = Hand(meta, memory, 0) if "hand" in hardware else SingleJoint(memory, 0)
axes = [Axis(each, "pin") for each in hardware["outputs"]]
updates = [lambda a, b, c, words=axis.words: advance(words, a, b, c) for axis in axes]
if "gripping" in hardware.get("hand", ()):
    updates.insert(0, Grips(hardware["hand"], axes).update)
for trigger in hand.switches._triggers if hand.switches else ():
    if trigger.config.get("button"):
        trigger.level = lambda: not pressed[0]
memory[5], memory[10], memory[11], now = 32768, 16384, 8192, 0
_ = update = None  # a new global may allocate
for decision, extra in script:
    memory[2], memory[6], pressed[0] = decision, 32 * (extra == "event"), extra == "press"
    micropython.heap_lock()
    hand.follow(decision if extra == "show" else None)
    for _ in range(2):
        now += 25
        for update in updates:
            update(hand.words, now, False)
    micropython.heap_unlock()
    positions = [axis.words[POSITION] for axis in axes]
    print(json.dumps([list(hand.words), [None if at == NOWHERE else at for at in positions]]))
"""


class Played:
    """A script is of words such as `flex*6`, `-*2` for rejections, `rest/press` and `flex/show`."""

    def __init__(self, toml, script, classes=CLASSES, brief=(), **meta):
        wiring = Wiring(load_profile("pico"))
        hardware = output_configs(settings_of(toml), classes, 0.05, wiring, brief)
        steps = []
        for word in script.split():
            what, _, count = word.partition("*")
            name, _, extra = what.partition("/")
            steps += [(-1 if name == "-" else classes.index(name), extra)] * int(count or 1)
        job = json.dumps([{"hardware": hardware, **meta}, steps])
        lines = run_script(RUN, {"firmware": FIRMWARE, "job.json": job}).output.splitlines()
        words, positions = zip(*map(json.loads, lines), strict=True)
        self.locked, self.mode, self.grip = np.array(words).T[:3]
        names = [*hardware.get("hand", {}).get("movements", classes), None]
        self.joints = [
            [(names[m], s / 32768) for m, s in zip(w[5::2], w[6::2], strict=True)] for w in words
        ]
        self.degrees = (np.array(positions, float) / 256 / 65535 * 20_000 - 1000) * 0.18

    def moving(self, joint=0):
        return [row[joint][0] for row in self.joints]


def changes(values):
    return (np.flatnonzero(np.diff(values, prepend=values[0])) + 1).tolist()


def servo(pin, poses, more=""):
    start = '[[outputs]]\nkind = "servo"\nhold_limit_ms = 0\nstart = 20\nspeed = 100'
    return f"{start}\npin = {pin}\nposes = {{ {poses} }}\n{more}\n"


JOINTS = 'joints = { hand = ["open", "close"], wrist = ["flex"] }\n'
GRIPS = """
grips.power = { closed = { thumb = 70, index = 120, ring = 70 }, last = ["thumb"] }
grips.pinch.closed = { thumb = 45, index = 70 }
grips.pinch.open.ring = 45
grips.pinch.first = ["thumb"]
grips.pinch.gesture = "pinch"
""" + "".join(
    servo(pin, "open = 20, close = 160", f'name = "{name}"')
    for pin, name in enumerate(("thumb", "index", "ring"))
)


def test_a_pair_moves_each_joint_at_its_own_speed():
    servos = servo(2, "open = 20, close = 160") + servo(3, "flex = 160")
    played = Played(JOINTS + servos, "flex+close*20 flex rest -", part_speeds=10)
    assert played.joints[0][:2] == [("close", 0.25), ("flex", 0.5)]
    assert played.degrees[19] == pytest.approx([45, 70], abs=0.5)
    assert [row[:2] for row in played.joints[20:]] == [
        [(None, 0), ("flex", 0.5)],
        [("rest", 0.5)] * 2,
        [(None, 0)] * 2,
    ]


def test_fingers_close_in_proportion_and_in_their_turn_and_open_the_other_way_round():
    thumb, index, ring = Played(GRIPS, "close*34 open*34").degrees.T
    assert (thumb[9], index[9], ring[9]) == pytest.approx((20, 70, 45), abs=0.5)
    assert (thumb[19], thumb[33], index[33], ring[33]) == pytest.approx((20, 70, 120, 70), abs=0.5)
    assert (thumb[43], index[43], index[-1]) == pytest.approx((20, 120, 20), abs=0.5)


def test_a_new_grip_waits_until_the_hand_has_opened_and_shapes_it_first():
    played = Played(GRIPS, "close*10 pinch*4 rest*6 close*24 open*34 close*24")
    assert changes(played.grip) == [14] and np.ptp(played.degrees[9:20], axis=0).max() == 0
    assert played.degrees[43] == pytest.approx([70, 120, 70], abs=0.5)
    assert played.degrees[-1] == pytest.approx([45, 70, 45], abs=0.5)
    fresh = Played(GRIPS, "pinch*4 rest*6 close*24").degrees
    assert (
        fresh[14] == pytest.approx([20, 20, 45], abs=0.5) and fresh[19, 1] < 21 < 44 < fresh[19, 0]
    )


def test_a_co_contraction_switches_once_and_the_same_classes_then_move_the_next_joint():
    toml = 'joints = { hand = ["open", "close"], turn = ["left", "right"], wrist = ["flex"] }'
    played = Played(
        f'{toml}\nswitch.gesture = "both"', "close both*3 rest both*6 - both*9 close*7 flex+close"
    )
    assert changes(played.mode) == [9]
    assert played.moving(0)[0] == "close" and set(played.moving(0)[5:]) == {None}
    assert played.moving(1)[21:] == [None] * 5 + ["right"] * 3
    assert played.moving(2)[-1] == "flex"


@pytest.mark.parametrize(
    ("script", "switched"),
    [
        ("rest open*4 rest*4 open*4 rest*2", [14]),
        ("rest open*4 -*4 open*4 - open*4 rest", [14]),
        ("rest open*13 rest*4 open*4 rest*2", []),
        ("rest open*4 rest*4 open*13 rest*2", []),
        ("rest open*4 rest*14 open*4 rest*2", []),
        ("rest open*4 close*4 open*4 rest*2", []),
    ],
)
def test_only_two_brief_pulses_close_together_switch(script, switched):
    toml = JOINTS + 'switch = { double = "open", modes = ["hand", "wrist"] }'
    assert changes(Played(toml, script).mode) == switched


def test_with_one_gesture_the_hand_opens_at_rest_or_at_every_second_contraction():
    gripper, script = servo(2, "open = 20, fist = 160"), "fist - fist rest*2 fist*2 rest fist"
    relaxing = Played(gripper, script, ("rest", "fist")).moving()
    assert relaxing == ["fist", None, "fist", "open", "open", "fist", "fist", "open", "fist"]
    by_turns = Played('decision.opens = "next"\n' + gripper, script, ("rest", "fist")).moving()
    assert by_turns == ["fist", None, "fist", "rest", "rest", "open", "open", "rest", "fist"]


def test_with_one_gesture_a_locked_hand_stays_shut_at_rest():
    toml = "lock.button = 13\n" + servo(2, "open = 20, fist = 160")
    played = Played(toml, "fist*10 fist/press rest*10", ("rest", "fist"))
    assert played.degrees[-1, 0] == pytest.approx(70, abs=0.5)


def test_a_locked_hand_ignores_all_but_its_key():
    toml = 'lock = { gesture = "both", button = 13 }\n' + GRIPS
    script = "close both*8 close*8 pinch*8 close/show both*4 rest*6 close rest/press*3 close"
    played = Played(toml, script)
    assert changes(played.locked) == [5, 30, 38] and not played.grip.any()
    assert [i for i, movement in enumerate(played.moving()) if movement == "close"] == [0, 36]


def test_a_brief_gesture_unlocks_a_hand_that_starts_locked_and_a_stuck_button_does_not():
    toml = "lock = { button = 13, gesture = 'both', starts_locked = true }"
    played = Played(toml, "close/press*3 close close/event close*7 both*9", brief=["both"])
    assert played.locked.tolist() == [1] * 4 + [0] * 17
    assert played.moving() == [None] * 10 + ["close"] * 2 + [None] * 9


@pytest.mark.parametrize("lock", ["", 'lock.gesture = "both"\n'])
def test_a_round_moves_even_a_fixed_speed_servo_slowly_and_works_no_lock(lock):
    toml = lock + servo(2, "close = 160", "proportional = false")
    played = Played(toml, "both/show*9 close/show*20")
    assert not played.locked.any() and played.degrees[-1, 0] == pytest.approx(20 + 100 / 3, abs=1)


LOCKING = 'joints.hand = ["open"]\nlock.gesture = "close"\n'
GESTURES = [(name, 1) for name in ["open", "close", "open", "close", "rest", "open"]]


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    return bundle_of(arm_model(), LOCKING, tmp_path_factory.mktemp("out"))


def test_the_host_learns_the_command_and_the_lock_from_the_board(bundle):
    program, counts = Program.load(bundle / "model.bin"), perform(*GESTURES)
    with UnixBoard(board_files(bundle, None)) as board:
        bridge = Bridge(board)
        bridge.watch(hand=True)
        bridge.replay()
        bridge.send(counts[:2500])
        assert bridge.status()["hand"]["locked"]
        bridge.replay()
        bridge.poll()
        records, events = bridge.send(counts), bridge.poll()
    expected = expect(program, counts)
    np.testing.assert_array_equal(records[:, 1:], expected.results)
    assert [event.locked for event in events] == follow(program, expected).locked.tolist()
    at = {event.sample: event for event in events}
    assert [at[sample].hand.joints["hand"][0] for sample in (900, 2900, 5900)] == [
        "open",
        None,
        "open",
    ]
    assert (at[2900].predicted, at[2900].decision, at[2900].hand.locked) == (1, -1, True)


def test_the_decisions_file_says_locked(run, bundle):
    Path("out").symlink_to(bundle.parent)
    Path("myoforge.toml").write_text(LOCKING)
    np.savez("arm.npz", emg=perform(*GESTURES), rate=1000)
    run("hil", "replay", "arm.npz", "--decisions", "decisions.csv")
    with open("decisions.csv", encoding="utf-8-sig") as file:
        rows = {int(row["sample"]): (row["state"], row["decision"]) for row in csv.DictReader(file)}
    assert [rows[at] for at in (900, 2900, 5900)] == [
        ("ready", "open"),
        ("locked", ""),
        ("ready", "open"),
    ]
    assert "close" not in {decision for _, decision in rows.values()}
