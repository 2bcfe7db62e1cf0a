"""The `hil` command."""

from host.terminal import Commands

main = Commands(
    "hil",
    "hil_tests",
    "Prove on real MicroPython that the board decides as the host said.",
    {
        "replay": "Stream a recording into a board and compare every window.",
        "bench": "Measure cycles beside C, ulab and emlearn.",
        "accuracy": "Measure accuracy on public recordings beside LibEMG.",
    },
)
