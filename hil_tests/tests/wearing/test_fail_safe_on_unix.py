"""When the outputs are stopped, and when they may move again. It needs no emulator.

The signal is a synthetic arm that closes its hand from 0.6 s on. Times are in milliseconds.
"""

import pytest

from codegen.program import Program
from hil_tests.tests.wearing.hands import arm_model, bundle_of, perform
from hil_tests.tests.wearing.unix_world import live, wired
from hil_tests.wearing.faults import Fault

STILL, CLOSE = {-1}, {2}
SETTINGS = """
decision = { vote_ms = 0 }
adapt = { enabled = true }
outputs = [{ kind = "pin", pin = 6, classes = ["close"] }]
"""
SABOTAGE = """
def fail(*_):
    runtime.controller.take = take
    raise ZeroDivisionError("sabotage")
take, runtime.controller.take = runtime.controller.take, fail
"""
SAVE = "runtime.learner.due = runtime.learner._save"
UPDATE = """
app.update._begin()
app.update._file.write(open("new.bin", "rb").read())
try:
    app.update._commit()
except ValueError as error:
    world.note(str(error))
"""


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    """It decides only every 200 ms, so a guard that waited for a decision would fail here."""
    bundle = bundle_of(arm_model(step=200), SETTINGS, tmp_path_factory.mktemp("out"))
    return Program.load(bundle / "model.bin")


@pytest.fixture
def table(program):
    return {"model.bin": wired(program)}


def closing(seconds=3.4):
    return perform(("rest", 0.6), ("close", seconds))


def assert_stops_and_recovers(log, struck, stopped, until):
    assert log.movements(struck - 200, struck) == CLOSE
    assert log.movements(stopped, until) == STILL
    assert log.movements(3800, 4000) == CLOSE


def test_nothing_moves_before_the_filters_have_settled(table):
    log = live(table, perform(("close", 1.2)))
    assert log.movements(0, 300) == STILL and log.movements(1000, 1200) == CLOSE


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        (Fault("lead-off", 1.417, 0.3, channel=1), "railed"),
        (Fault("rail", 1.401, 0.3, level=-1), "railed"),
        (Fault("stuck", 1.466, 0.3), "stuck"),
        (Fault("hum", 1.43, 0.3, channel=1, level=0.4, hertz=60), "hum"),
    ],
)
def test_a_bad_electrode_stops_the_outputs_in_time(table, fault, name):
    began = round(1000 * fault.start)
    log = live(table, fault.apply(closing(), 1000), [(began + 200, "look()")])
    assert name in log.statuses[0]["faults"] and log.statuses[0]["channel"] == fault.channel
    assert_stops_and_recovers(log, began, began + 100, began + 500)


def test_a_silent_converter(table):
    events = [(1400, "world.rate = 0"), (1600, "look()"), (1700, "world.rate = 1000")]
    log = live(table, closing(), events)
    assert "silent" in log.statuses[0]["faults"]
    assert_stops_and_recovers(log, 1400, 1500, 1900)


def test_a_wrong_rate(table):
    log = live(table, closing(), [(-1, "world.rate = 950"), (2200, "look()")])
    assert log.statuses[0]["faults"] == ["wrong-rate"] and log.movements(2100, 4000) == STILL


@pytest.mark.parametrize(("delay", "overruns"), [(120, 0), (350, 1)])
def test_only_a_long_delay_is_an_overrun(table, delay, overruns):
    log = live(table, closing(), [(1400, f"world.sleep_ms({delay})"), (1900, "look()")])
    assert log.statuses[0]["overruns"] == overruns
    assert log.movements(1790, 1950) == (STILL if overruns else CLOSE)
    assert log.movements(3800, 4000) == CLOSE


def test_an_exception(table):
    log = live(table, closing(), [(1450, SABOTAGE), (1700, "look()")])
    assert "exception" in log.statuses[0]["faults"] and "sabotage" in log.statuses[0]["error"]
    assert_stops_and_recovers(log, 1450, 1610, 1800)


def test_stop_holds_until_the_host_drives_and_no_longer_than_its_lease(table):
    log = live(table, closing(), [(1400, "runtime.stop()"), (2400, "runtime.drive(500)")])
    assert log.movements(1200, 1400) == log.movements(2650, 2900) == CLOSE
    assert log.movements(1430, 2400) == log.movements(2960, 4000) == STILL


def test_the_outputs_are_off_before_anything_can_interrupt_or_wait(table):
    assert live(table, closing(1)).words == ["outputs off", "Ctrl-C enabled"]
    log = live(table, closing(1), ending="app.commands.leaving = True")
    assert log.words == ["outputs off", "waiting for the host", "Ctrl-C enabled"]


def test_a_source_that_fails_to_restart_after_a_save_is_tried_again(table):
    log = live(table, closing(), [(1400, f"world.refusals = 1; {SAVE}"), (2000, "look()")])
    assert "no converter" in log.statuses[0]["error"]
    assert_stops_and_recovers(log, 1400, 1610, 2600)


def test_a_source_that_fails_at_the_boot_is_tried_again(table):
    log = live(table, closing(), [(-1, "world.refusals = 3")])
    assert log.movements(0, 2000) == STILL and log.movements(3800, 4000) == CLOSE


def test_the_boot_falls_back_when_a_model_does_not_start(program):
    tables = {"model.bin": wired(program, broken=True), "model.old": wired(program)}
    log = live(tables, closing(1), [(100, "look()")])
    assert log.statuses[0]["slot"] == "model.old" and "no converter" in log.statuses[0]["problem"]
    assert log.movements(1400, 1600) == CLOSE


def test_a_new_model_that_does_not_start_is_refused(program, table):
    log = live(table | {"new.bin": wired(program, broken=True)}, closing(), [(1400, UPDATE)])
    assert "RuntimeError: no converter" in log.words
    assert_stops_and_recovers(log, 1400, 1430, 1600)
