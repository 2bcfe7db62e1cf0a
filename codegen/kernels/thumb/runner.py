"""One function for all of a model's work, because a call from MicroPython costs 750 cycles."""

from collections.abc import Callable, Iterable
from functools import cache

from codegen import translation
from codegen.kernels.shape import Shape
from codegen.kernels.thumb import autocorrelation, familiar, steps
from codegen.kernels.thumb.assembler import R0, R1, R2, R3, Routine
from codegen.kernels.thumb.dense import dense
from codegen.kernels.thumb.front_end import front_end
from codegen.kernels.thumb.linking import function
from codegen.kernels.thumb.products import products
from codegen.kernels.thumb.records import Record
from codegen.kernels.thumb.window import slide
from codegen.translation import DENSE, Code
from codegen.translation.scope import firmware_function

KERNELS = ("front_end", "products", "slide", "network.dense")
# The steps that visit every feature. All others are translated from their viper twins.
WRITTEN: dict[str, Callable[[Record], None]] = {
    "features.logarithm": steps.logarithm,
    "network.look_up": steps.look_up,
    "features.correlation": steps.correlation,
    "features.exponential": steps.exponential,
    "inputs.scale": steps.scale,
    "inputs.history": steps.history,
    "inputs.halves": steps.halves,
    "autocorrelation.ratios": autocorrelation.ratios,
    "familiar.distance": familiar.distance,
}
_MAP = """run(memory, plan, samples): True if the window slid to where a decision is due.
The plan holds a number in STEPS and a record's address for each thing to do. -1 ends it, and so
does -2 unless a decision is due. Each subroutine takes the memory, its record and the samples."""


def has_thumb(step: str) -> bool:
    return step in KERNELS or step in WRITTEN or bool(_translated(step))


def one_call(routine: type[Routine], shape: Shape, wanted: Iterable[str]) -> str:
    """With those of the `wanted` steps that have a Thumb version."""
    parts: dict[str, Routine | Code] = {
        "front_end": front_end(routine, shape),
        "products": products(routine, shape),
        "slide": slide(routine),
        DENSE: dense(routine),
    }
    entries = dict(zip(KERNELS, parts, strict=True))
    for name in sorted(filter(has_thumb, set(wanted) - set(KERNELS))):
        entries[name] = f"firmware.steps.{name}"
        if name in WRITTEN:
            parts[entries[name]] = code = routine(f"steps.{name}", name)
            WRITTEN[name](Record(code, name))
        else:
            parts = _translated(name) | parts
    names = "".join(f'    "{name}",\n' for name in entries)
    walk = {"walk": _walk(routine, list(entries.values()))}
    return f"STEPS = (\n{names})\n\n\n{function('run', 3, 'bool', walk | parts)}"


@cache
def _translated(step: str) -> dict[str, Code]:
    twin = firmware_function(f"firmware.steps.{step}")
    try:
        return translation.subroutines(twin) if twin and twin.is_viper else {}
    except translation.Untranslatable:
        return {}


def _walk(routine: type[Routine], subroutines: list[str]) -> Routine:
    code = routine("walk", _MAP)
    memory, plan, samples, due = map(code.slot, ("memory", "plan", "samples", "due"))
    for slot, register in ((memory, R0), (plan, R1), (samples, R2)):
        code.keep(slot, register)
    code.op("mov", R0, 0)
    slid = code.here("slid")
    code.keep(due, R0)
    following, pause, done = code.here("following"), code.new_label("pause"), code.new_label("done")
    code.fetch(R2, plan)
    code.load_next(R2, R3)
    code.op("lsl", R3, R3, 3)
    code.branch("mi", pause)
    code.load_next(R2, R1)
    code.keep(plan, R2)
    code.fetch(R0, memory)
    code.fetch(R2, samples)
    code.encoded("add pc, r3", 0x449F, note="eight bytes for each of STEPS")
    for name in subroutines:
        code.op("nop")
        code.call(name)
        code.op("b", slid if name == "slide" else following)
    code.place(pause)
    code.keep(plan, R2)
    code.fetch(R0, due)
    code.op("add", R3, 8)
    code.branch("eq", done)
    code.op("cmp", R0, 0)
    with code.unless("eq", "not_due"):
        code.op("b", following)
    code.place(done)
    return code
