"""The steps that run once for every feature. In viper they would cost more than the kernels."""

from codegen.kernels.thumb.assembler import Register, Routine
from codegen.kernels.thumb.records import Record

R0, R1, R2, R3, R4, R5, R6, R7, R8, *_ = Register


def _bits(code: Routine, target: Register, source: Register, lowest: int, count: int) -> None:
    code.op("lsl", target, source, 32 - lowest - count)
    code.op("lsr", target, target, 32 - count)


def _knots(code: Routine, knot: Register, curve: Register, first: Register, rise: Register) -> None:
    """From a knot's number to its value in `first`, and the step to the next in `rise`."""
    code.op("lsl", knot, knot, 2)
    code.add(knot, curve)
    code.load_next(knot, first, rise)
    code.op("sub", rise, rise, first)


def _falling(code: Routine) -> None:
    """From a Q12 number in r3 to its whole part there, and 2 ** -fraction in r5. r7 curve."""
    _bits(code, R4, R3, 6, 6)
    _knots(code, R4, R7, R5, R6)
    code.op("neg", R6, R6)
    _bits(code, R4, R3, 0, 6)
    code.op("mul", R6, R4)
    code.op("asr", R6, R6, 6)
    code.op("sub", R5, R5, R6)
    code.op("asr", R3, R3, 12)


def logarithm(record: Record) -> None:
    code, paired = record.code, record.code.slot("paired")
    code.comment("r0 sources, r1 target, r2 value, r3 exponent, r7 floor, r8 curve")
    record.pointer(R0, "sources")
    record.value(R7, "floor")
    record.value(R2, "paired")
    code.keep(paired, R2)
    record.pointer(R2, "curve")
    code.keep(R8, R2)
    record.span(R2, "target", "count", R3)
    code.op("mov", R1, R2)
    with record.until(R1):
        code.load_next(R0, R4)
        record.resolve(R4)
        code.op("mov", R3, 30)
        code.load(R2, R4, 0)
        code.fetch(R5, paired)
        code.op("cmp", R5, 0)
        single, ready = code.new_label("single"), code.new_label("ready")
        code.branch("eq", single)
        code.load(R5, R4, 1, "the low word")
        code.add(R5, R7)
        code.op("asr", R6, R5, 16)
        code.add(R2, R6)
        code.op("mov", R3, 46)
        code.op("asr", R6, R2, 14)
        code.op("cmp", R6, 0)
        code.branch("gt", ready, "the high word alone is precise enough")
        code.op("mov", R3, 30)
        code.op("lsl", R2, R2, 16)
        _bits(code, R5, R5, 0, 16)
        code.op("orr", R2, R5)
        code.op("b", ready)
        code.place(single)
        code.add(R2, R7)
        code.place(ready)
        code.op("cmp", R2, 1)
        with code.unless("ge", "has_logarithm"):
            code.op("mov", R2, 1)
        for jump in (16, 8, 4, 2, 1):
            code.op("lsr", R4, R2, 31 - jump)
            with code.unless("ne", "high_enough"):
                code.op("lsl", R2, R2, jump)
                code.op("sub", R3, jump)
        _bits(code, R4, R2, 24, 6)
        _knots(code, R4, R8, R5, R6)
        _bits(code, R2, R2, 16, 8)
        code.op("mul", R6, R2)
        code.op("asr", R6, R6, 8)
        code.add(R5, R6)
        code.op("asr", R5, R5, 3)
        code.op("lsl", R3, R3, 12)
        code.add(R3, R5)
        code.store_next(R1, R3)


def exponential(record: Record) -> None:
    code = record.code
    code.comment("r0 source, r1 record, r2 target, r3 how far below the top, r7 curve")
    record.span(R0, "source", "count", R2)
    record.pointer(R2, "target")
    record.pointer(R7, "curve")
    with record.until(R0):
        code.load_next(R0, R3)
        record.value(R4, "halve")
        code.op("asr", R3, R4)
        record.value(R4, "top")
        code.op("sub", R3, R4, R3)
        code.op("mov", R4, 0)
        code.constant(R5, 0x1EFFF)
        code.clamp(R3, R4, R5)
        _falling(code)
        code.op("lsl", R5, R5, 14)
        code.op("asr", R5, R3)
        code.store_next(R2, R5)


def correlation(record: Record) -> None:
    code = record.code
    code.comment("r0 source, r1 record, r2 target, r7 curve")
    record.span(R0, "logs", "channels", R2)
    record.pointer(R2, "sizes")
    record.pointer(R7, "curve")
    with record.until(R0):
        code.load_next(R0, R3)
        code.op("asr", R3, R3, 1)
        _falling(code)
        code.store_next(R2, R3, R5, note="a channel's 1 / size: exponent, fraction")
    code.comment("r0 pairs, r1 target, r2 product, r3 and r4 the two sizes, r5 shift, r6 value")
    record.pointer(R0, "pairs")
    record.span(R2, "target", "count", R3)
    code.op("mov", R1, R2)
    with record.until(R1):
        code.load_next(R0, R2, R3, R4)
        for address in (R2, R3, R4):
            record.resolve(address)
        code.load_next(R3, R5)
        code.load_next(R4, R6)
        code.add(R5, R6)
        code.load_next(R2, R6, R7, note="high, low")
        code.op("sub", R5, 28)
        large, right, shifted = map(code.new_label, ("large", "right", "shifted"))
        code.branch("ge", large)
        code.op("lsl", R6, R6, 16)
        code.add(R6, R7)
        code.op("add", R5, 16)
        code.branch("ge", right)
        code.op("neg", R5, R5)
        code.op("lsl", R6, R5)
        code.op("b", shifted)
        code.place(large)
        code.op("asr", R7, R7, 16)
        code.add(R6, R7)
        code.place(right)
        code.op("asr", R6, R5)
        code.place(shifted)
        for size in (R3, R4):
            code.load(R7, size, 0)
            code.op("mul", R6, R7)
            code.op("asr", R6, R6, 15)
        code.store_next(R1, R6)


def scale(record: Record) -> None:
    code = record.code
    code.comment("r0 entries, r1 target, r2 value, r3 drop, r4 low, r5 width, r6 gain, r7 bias")
    record.pointer(R0, "entries")
    record.span(R2, "target", "count", R3)
    code.op("mov", R1, R2)
    with record.until(R1):
        code.load_next(R0, R2, R3, R4, R5, R6, R7)
        record.resolve(R2)
        code.load(R2, R2, 0)
        code.op("asr", R2, R3)
        code.op("sub", R2, R2, R4)
        code.op("mov", R3, 0)
        code.clamp(R2, R3, R5)
        code.op("mul", R2, R6)
        code.add(R2, R7)
        code.op("asr", R2, R2, 15)
        code.store_next(R1, R2)


def look_up(record: Record) -> None:
    code = record.code
    code.comment("r0 source, r2 target, r3 x, r7 the middle knot")
    record.span(R0, "source", "count", R2)
    record.pointer(R2, "target")
    record.pointer(R7, "curve")
    code.advance(R7, 4 * 128, R3)
    with record.until(R0):
        code.load_next(R0, R3)
        code.op("asr", R4, R3, 8)
        _knots(code, R4, R7, R5, R6)
        _bits(code, R3, R3, 0, 8)
        code.op("mul", R6, R3)
        code.op("add", R6, 128)
        code.op("asr", R6, R6, 8)
        code.add(R5, R6)
        code.store_next(R2, R5)


def history(record: Record) -> None:
    code = record.code
    code.comment("r0 to, r2 from, r3 source, r4 end, r8 newest frame")
    record.pointer(R0, "target")
    record.pointer(R3, "source")
    record.value(R4, "count")
    code.op("lsl", R4, R4, 2)
    code.op("add", R2, R0, R4)
    record.value(R5, "frames")
    code.op("mul", R4, R5)
    code.add(R4, R0)
    code.op("sub", R5, R4, R2)
    code.add(R5, R0)
    code.keep(R8, R5)
    for source, end in ((R2, R8), (R3, R4)):
        with record.until(R0, end):
            code.load_next(source, R5)
            code.store_next(R0, R5)


def halves(record: Record) -> None:
    code = record.code
    code.comment("r0 source, r2 target, r3 the older half, r4 its place in the ring")
    record.pointer(R3, "past")
    code.load(R4, R3, 0)
    code.op("add", R5, R4, 1)
    record.value(R6, "blocks")
    code.op("cmp", R5, R6)
    with code.unless("lt", "within_ring"):
        code.op("mov", R5, 0)
    code.store_next(R3, R5)
    record.value(R5, "count")
    code.op("mul", R4, R5)
    code.op("lsl", R4, R4, 2)
    code.add(R3, R4)
    record.span(R0, "source", "count", R2)
    record.pointer(R2, "target")
    with record.until(R0):
        code.load_next(R0, R4)
        code.load(R5, R3, 0)
        code.store_next(R3, R4)
        code.add(R5, R4)
        code.op("asr", R5, R5, 1)
        code.store_next(R2, R5)
