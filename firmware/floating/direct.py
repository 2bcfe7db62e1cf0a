"""Direct control: from the efforts of one or two sites to a decision."""

from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run

_BOTH = 3


def decide(
    memory: "Memory",
    source: int,
    result: int,
    first_slack: int,
    second_slack: int,
    both_from: int,
    dwell: int,
    most_wait: int,
    classes: int,
    state: int,
) -> "Run":
    words, efforts = memory.words, memory.cells(source, 2)
    kept = memoryview(words)[state : state + 5]

    def run() -> None:
        if words[result + layout.HOLD] & hold.STOPS:
            kept[0] = kept[1] = kept[2] = kept[3] = kept[4] = 0
            words[result + layout.DECISION] = -1
            return
        active, leader, led_for, last, wait = kept
        first = round(efforts[0]) + (first_slack if active & 1 else 0)
        second = round(efforts[1]) + (second_slack if active & 2 else 0)
        lead = 0 if max(first, second) <= 0 else 1 if first >= second else 2
        lead = _BOTH if min(first, second) > both_from else lead
        led_for = min(dwell, 1 + led_for * (lead == leader))
        if lead != active:
            active = lead if led_for == dwell and (lead in (last, _BOTH) or not wait) else 0
        wait = min(most_wait, wait + 1) if active else max(0, wait - 1)
        kept[0], kept[1], kept[2], kept[3], kept[4] = active, lead, led_for, active or last, wait
        words[result + layout.DECISION] = words[classes + active] - 1 if active == lead else -1

    return run
