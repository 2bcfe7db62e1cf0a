"""The step that divides each channel's lagged products by its power."""

from codegen.kernels.thumb.assembler import R0, R2, R3, R4, R5, R6, R7, R8, R10, R11, Routine
from codegen.kernels.thumb.records import Record

_FRACTION_BITS = 12
_FINE_BITS = 14  # a power whose high word is smaller keeps its low word


def _joined(code: Routine) -> None:
    """r4 = r4 << 16 | the low half of r5."""
    code.op("lsl", R4, R4, 16)
    code.op("lsl", R5, R5, 16)
    code.op("lsr", R5, R5, 16)
    code.add(R4, R5)


def _carried(code: Routine) -> None:
    code.op("asr", R6, R5, 16)
    code.add(R4, R6)


def _divide(code: Routine) -> None:
    """r5 = (r4 << 12) // r6, for |r4| <= r6 + 1. Cortex-M0+ has no division."""
    code.add(R4, R6)
    code.add(R4, R6, "adding 2 to the quotient makes it positive")
    code.op("lsl", R4, R4, _FRACTION_BITS)
    code.op("lsl", R6, R6, _FRACTION_BITS + 1)
    code.op("mov", R5, 0)
    for bit in reversed(range(_FRACTION_BITS + 2)):
        code.compare(R4, R6)
        with code.unless("cc", "too_small"):
            code.op("sub", R4, R4, R6)
        code.op("adc", R5, R5)
        if bit:
            code.op("lsr", R6, R6, 1)
    code.constant(R6, 2 << _FRACTION_BITS)
    code.op("sub", R5, R5, R6)


def ratios(record: Record) -> None:
    code = record.code
    code.comment("r0 products, r1 record, r2 target, r3 power, r4 high, r5 low, r7 bits to drop,")
    code.comment("r8 list of channels, r10 zero for a fine power, r11 end of the channel's ratios")
    record.span(R0, "powers", "channels", R2)
    code.keep(R8, R0)
    record.pointer(R2, "target")
    with record.until(R8):
        code.fetch(R3, R8)
        code.load_next(R3, R0)
        code.keep(R8, R3)
        record.resolve(R0)
        code.load_next(R0, R4, R5)
        record.value(R6, "floor")
        code.add(R5, R6)
        _carried(code)
        code.op("lsr", R6, R4, _FINE_BITS)
        code.keep(R10, R6)
        with code.unless("ne", "coarse"):
            _joined(code)
        code.op("mov", R3, R4)
        code.op("mov", R7, 0)
        code.op("lsr", R4, R4, 16)
        with code.unless("eq", "short_enough"):
            longer = code.here("longer")
            code.op("add", R7, 1)
            code.op("lsr", R4, R4, 1)
            code.branch("ne", longer)
        record.value(R4, "lags")
        code.op("lsl", R4, R4, 2)
        code.add(R4, R2)
        code.keep(R11, R4)
        with record.until(R2, R11):
            _ratio(code)


def _ratio(code: Routine) -> None:
    code.load_next(R0, R4, R5)
    _carried(code)
    code.fetch(R6, R10)
    code.op("cmp", R6, 0)
    with code.unless("ne", "coarse"):
        code.comment("Just after a loud burst, a product can be far larger than the power.")
        code.constant(R6, 1 << _FINE_BITS)
        for inside in ("le", "ge"):
            code.compare(R4, R6)
            with code.unless(inside, "inside"):
                code.op("mov", R4, R6)
            code.op("mvn", R6, R6)
        _joined(code)
    code.op("neg", R6, R3)
    code.clamp(R4, R6, R3)
    code.op("asr", R4, R7)
    code.op("mov", R6, R3)
    code.op("asr", R6, R7)
    _divide(code)
    code.store_next(R2, R5)
