"""Why the outputs are not following the decisions, as bits."""

RAILED = 1
STUCK = 2
HUM = 4
LEAD_OFF = 8
OVERRUN = 16
SILENT = 32  # no samples are coming
EXCEPTION = 64
SETTLING = 128
STOPPED = 256
SELF_TEST = 512
WRONG_RATE = 1024
DEVICE = 2048  # a servo, a servo chip or a hand does not answer
MISFIT = 4096  # a channel no longer fits the others

NAMES = (
    "railed",
    "stuck",
    "hum",
    "lead-off",
    "overrun",
    "silent",
    "exception",
    "settling",
    "stopped",
    "self-test",
    "wrong-rate",
    "device",
    "misfit",
)


def named(bits: int) -> "list[str]":
    return [name for index, name in enumerate(NAMES) if bits >> index & 1]
