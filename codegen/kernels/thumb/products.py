"""Sums of products of two streams, exact to 64 bits."""

from codegen.kernels.shape import Shape
from codegen.kernels.thumb.assembler import Register, Routine
from codegen.kernels.thumb.frame import sample_width
from codegen.kernels.thumb.wide import WideRoutine
from firmware.model import layout

R0, R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R11, R12, _, LR = Register

_UNROLLED = 26
_A, _B, _LOW, _HIGH = R0, R1, R6, R7
_ENTRY, _LAST_ENTRY, _TARGET, _STREAMS, _STRIDE, _END = R8, R9, R10, R11, R12, LR
_MAP = """products(memory)
r0 stream a, r1 stream b, r2-r5 samples, r6 the total's low word, r7 {high},
r8 entry in the list, r9 its end, r10 target, r11 the first stream's block, r12 bytes in a stream,
lr where the loop over a ends"""


def products(routine: type[Routine], shape: Shape) -> Routine:
    dsp = issubclass(routine, WideRoutine)
    code = routine("products", _MAP.format(high="its high word" if dsp else "sum of terms >> 16"))
    if not shape.products:
        return code
    width = sample_width(code)
    for register, field, offset in (
        (_ENTRY, layout.PRODUCT_LIST, 0),
        (_LAST_ENTRY, layout.PRODUCT_LIST, 12 * shape.products),
        (_TARGET, layout.SUMS, 4 * len(shape.sums) * shape.channels),
        (_STREAMS, layout.SCRATCH, 4 * shape.block + width * shape.max_lag),
    ):
        code.address(R1, R0, R0, field)
        code.advance(R1, offset, R2)
        code.keep(register, R1)
    code.constant(R1, width * shape.span)
    code.keep(_STRIDE, R1)
    pair = code.here("pair")
    code.fetch(R3, _ENTRY)
    code.load_next(R3, _A, _B, R2, note="a, b, lag")
    code.keep(_ENTRY, R3)
    code.fetch(R3, _STRIDE)
    for stream in (_A, _B):
        code.op("mul", stream, R3)
        code.add(stream, _STREAMS)
    if shape.max_lag:
        code.op("lsl", R2, R2, width // 2)
        code.op("sub", _B, _B, R2)
    code.op("mov", _LOW, 0)
    code.op("mov", _HIGH, 0)
    rounds = shape.block // _UNROLLED if shape.block >= 2 * _UNROLLED else 0
    if rounds:
        code.constant(R2, width * rounds * _UNROLLED)
        code.add(R2, _A)
        code.keep(_END, R2)
        loop = code.here("terms")
        _terms(code, _UNROLLED)
        code.compare(_A, _END)
        code.branch("ne", loop)
    _terms(code, shape.block - rounds * _UNROLLED)
    _store_total(code)
    code.compare(_ENTRY, _LAST_ENTRY)
    code.branch("ne", pair)
    if shape.max_lag:
        _keep_the_past(code, shape)
    return code


def _terms(code: Routine, count: int) -> None:
    for done in range(0, count, 2):
        two = count - done > 1
        if isinstance(code, WideRoutine):
            # A lag can leave b unaligned, which LDR allows and LDM does not.
            code.stepping("ldr" if two else "ldrsh", R2, _A, 4)
            code.stepping("ldr" if two else "ldrsh", R4, _B, 4)
            code.long_multiply_add(_LOW, _HIGH, R2, R4, dual=two)
            continue
        code.load_next(_A, *(R2, R3)[: 1 + two])
        code.load_next(_B, *(R4, R5)[: 1 + two])
        code.op("mul", R2, R4)
        if two:
            code.op("mul", R3, R5)
            code.add(R2, R3, "two products fit 32 bits" if done == 0 else "")
        code.add(_LOW, R2)
        code.op("asr", R2, R2, 16)
        code.add(_HIGH, R2)


def _store_total(code: Routine) -> None:
    if isinstance(code, WideRoutine):
        code.op("lsl", R2, _HIGH, 16)
        code.op("lsr", R3, _LOW, 16)
    else:
        code.op("lsl", R2, _HIGH, 16)
        code.op("sub", R2, _LOW, R2, note="the sum of the terms' low halves")
        code.op("lsr", R2, R2, 16)
        code.op("mov", R3, _HIGH)
    code.add(R2, R3, "total >> 16")
    code.op("lsl", R3, _LOW, 16)
    code.op("lsr", R3, R3, 16, note="total & 0xffff")
    code.fetch(R4, _TARGET)
    code.store_next(R4, R2, R3)
    code.keep(_TARGET, R4)


def _keep_the_past(code: Routine, shape: Shape) -> None:
    width = sample_width(code)
    load, store = ("ldr", "str") if width == 4 else ("ldrh", "strh")
    code.comment("Move each stream's end to its start. r0 to, r1 from, r3 block, r4 streams left")
    code.fetch(R0, _STREAMS)
    code.advance(R0, -width * shape.max_lag, R2)
    code.constant(R3, width * shape.block)
    code.constant(R4, shape.streams)
    stream = code.here("stream")
    code.constant(R5, shape.max_lag)
    sample = code.here("sample")
    code.op("add", R1, R0, R3)
    code.op(load, R2, "[r1, 0]")
    code.op(store, R2, "[r0, 0]")
    code.op("add", R0, width)
    code.op("sub", R5, 1)
    code.branch("ne", sample)
    code.add(R0, R3)
    code.op("sub", R4, 1)
    code.branch("ne", stream)
