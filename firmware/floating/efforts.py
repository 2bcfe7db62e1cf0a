"""Speeds for models that tell each movement's own effort: direct control, and pairs."""

from firmware.model import layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.floating.memory import Memory, Run


def speeds(
    memory: "Memory",
    source: int,
    count: int,
    result: int,
    table: int,
    width: int,
    full: int,
    gain: int,
    slowest: int,
    rise: int,
    ramps: int,
    target: int,
) -> "Run":
    words, efforts, risen = memory.words, memory.view(source, count), memory.view(ramps, count + 1)

    def run() -> None:
        decision = words[result + layout.DECISION]
        parts = memory.column(table + width * decision, width) if decision >= 0 else [0] * width
        each = [0]
        for movement in range(count + 1):
            risen[movement] = min(layout.ONE, risen[movement] + rise) * (movement + 1 in parts)
            effort = min(max(efforts[movement], 0), full) if movement < count else full
            wanted = min(slowest + effort * gain / 4096, layout.ONE)
            each.append(int(wanted * risen[movement] / layout.ONE))
        for place, part in enumerate(parts):
            words[target + place] = each[part]
        words[result + layout.SPEED] = max(each)

    return run
