"""A number for all that learning depends on in a table. The host works it out with this too.

It covers the trained classifier and the centres that adaptation starts from. Poses, pins, the
decision's settings and the addresses in the table are no part of it.
"""

from binascii import crc32

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def identity(words: "Any", meta: "dict[str, Any]") -> int:
    """`words` is the table as exported."""
    first = words[layout.DECISION_STEPS] + 1
    classifier = 0
    for at in words[first : first + words[first - 1]]:
        name = meta["steps"][words[at]]
        if name == "network.dense":
            classifier = at
        elif name in ("adaptation.follow", "drift.correct"):
            found = _weights(words, words[at + 5], _weights(words, classifier, 0))
            centres, count = words[at + 8], words[at + 3] * words[at + 7]
            return crc32(words[centres : centres + count], found)
    return 0


def _weights(words: "Any", dense: int, so_far: int) -> int:
    if not dense:
        return so_far
    rows, columns, weights, _, bits = words[dense + 3 : dense + 8]
    return crc32(words[weights : weights + rows * columns * bits // 32], so_far)
