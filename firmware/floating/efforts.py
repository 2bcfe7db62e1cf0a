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
    words, efforts = memory.words, memory.cells(source, count)

    def run() -> None:
        decision, fastest = words[result + layout.DECISION], 0
        for part in range(width):
            words[target + part] = 0
        for movement in range(count + 1):
            ramp = 0
            for part in range(width if decision >= 0 else 0):
                if words[table + width * decision + part] == movement + 1:
                    ramp = min(layout.ONE, words[ramps + movement] + rise)
                    effort = (
                        min(max(round(efforts[movement]), 0), full) if movement < count else full
                    )
                    wanted = min(slowest + (effort * gain >> 12), layout.ONE)
                    words[target + part] = speed = (wanted >> 1) * ramp >> 14
                    fastest = max(fastest, speed)
            words[ramps + movement] = ramp
        words[result + layout.SPEED] = fastest

    return run
