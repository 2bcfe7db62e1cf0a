"""Hears a brief gesture, once each time that it is made."""

from firmware.model import hold, layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def hear(memory: "Memory", source: int, result: int, deaf: int, state: int) -> "Run":
    words, score = memory.words, memory.cells(source, 1)

    def run() -> None:
        word, above = words[result + layout.HOLD] & ~hold.HEARD, score[0] > 0.5
        if above and not words[state] and not word & hold.STOPS:
            word |= hold.HEARD
        words[state] = deaf if above or word & hold.STOPS else max(0, words[state] - 1)
        words[result + layout.HOLD] = word

    return run
