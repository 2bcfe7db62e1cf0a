"""The distance of the inputs from the predicted class, which visits every feature."""

from codegen.kernels.thumb.assembler import Register
from codegen.kernels.thumb.records import Record
from firmware.model import layout

R0, R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R11, *_ = Register


def distance(record: Record) -> None:
    code = record.code
    target, tilt = code.slot("target"), code.slot("tilt")
    code.comment("r0 inputs, r1 entries, r2 distance, r3 entry, r4 squares, r5 and r6 along")
    code.comment("the directions, r7 spare, r8 least, r10 most, r11 shift")
    record.span(R0, "inputs", "count", R2)
    for place, field in ((tilt, "tilt"), (R11, "shift"), (R10, "most")):
        record.value(R2, field)
        code.keep(place, R2)
    code.op("neg", R2, R2)
    code.keep(R8, R2)
    record.pointer(R2, "target")
    code.keep(target, R2)
    record.pointer(R2, "result")
    code.load(R2, R2, layout.PREDICTED)
    record.value(R3, "count")
    code.op("mul", R2, R3)
    record.value(R1, "entries")
    code.add(R1, R2)
    record.resolve(R1)
    for total in (R4, R5, R6):
        code.op("mov", total, 0)
    with record.until(R0):
        code.load_next(R0, R2)
        code.load_next(R1, R3)
        code.op("asr", R7, R3, 16, note="centre")
        code.op("sub", R2, R2, R7)
        code.op("mov", R7, 63)
        code.op("and_", R7, R3, note="gain")
        code.op("mul", R2, R7)
        code.fetch(R7, R11)
        code.op("asr", R2, R7)
        for bound, inside in ((R10, "le"), (R8, "ge")):
            code.compare(R2, bound)
            with code.unless(inside, "inside"):
                code.fetch(R2, bound)
        for above, along in ((16, R5), (21, R6)):
            code.op("lsl", R7, R3, above)
            code.op("asr", R7, R7, 27)
            code.op("mul", R7, R2)
            code.add(along, R7)
        code.op("mul", R2, R2)
        code.add(R4, R2)
    code.fetch(R2, tilt)
    for along in (R5, R6):
        code.op("asr", along, R2)
        code.op("mul", along, along)
        code.op("sub", R4, R4, along)
    code.fetch(R2, target)
    code.store_next(R2, R4)
