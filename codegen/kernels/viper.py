"""The front end in viper, as one pass with the shape and the filter's constants written in.

On unix viper's integers are 64 bits wide and its word loads are zero-extended, so states are
sign-extended as they are loaded. Scratch is laid out as `firmware.kernels.products` reads it.
"""

from codegen.kernels.shape import SECTION_NAMES, Shape
from codegen.reference.filters import IntegerSection
from firmware.model import layout
from host.signal.front_end import FULL_SCALE

_TOTALS = {
    layout.SUM_ABS: "size",
    layout.SUM_SLOPE: "length",
    layout.SUM_BEND: "bending",
    layout.SUM_TOTAL: "total",
    layout.SUM_ZC: "crossings",
    layout.SUM_SSC: "turns",
}

IMPORTS = (
    "from firmware.kernels.dense import dense\nfrom firmware.kernels.products import products\n"
)


def front_end(shape: Shape) -> str:
    head = [
        "# Viper keeps its first three locals in registers, so the arguments serve as pointers.",
        "@micropython.viper",
        "def front_end(out: ptr32, source: ptr16) -> int:",
    ]
    return "\n".join(head + _indent(_body(shape))) + "\n"


def _indent(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _pointer(field: int, name: str, offset: int = 0) -> str:
    return f"int(mem) + 4 * mem[{field}]{f' + {offset}' if offset else ''}  # {name}"


def _section(section: IntegerSection, n: int) -> list[str]:
    kind, k1, s1, k2, s2 = section
    lines = [f"d = band{n} >> {s1}  # {SECTION_NAMES[kind]}", f"low{n} += d * {k1}"]
    high = f"v - d - (low{n} >> {s2})"
    if kind == layout.HIGHPASS:
        return [*lines, f"v = {high}", f"band{n} += v * {k2}"]
    lines.append(f"band{n} += ({high}) * {k2}")
    if kind == layout.NOTCH:
        return [*lines, f"v -= ((band{n} >> {s1}) + d) >> 1"]
    return [*lines, f"v = (((((band{n} >> {s1}) - d) * {k1}) >> 2) + low{n}) >> {s2}"]


def _scale(shape: Shape) -> list[str]:
    _, gain, shift, _ = shape.filter
    scaled = "v" if gain == 1 else f"v * {gain}"
    lines = [f"v = ({scaled} + {1 << shift >> 1}) >> {shift}"] if shift or gain != 1 else []
    return [
        *lines,
        f"if uint(v + {FULL_SCALE}) > uint({2 * FULL_SCALE}):",
        f"    v = {FULL_SCALE} if v > 0 else -{FULL_SCALE}",
    ]


def _settle(shape: Shape, sample: str) -> list[str]:
    lines = [sample]
    for n, section in enumerate(shape.filter.sections):
        lines.append(f"low{n} = v << {section.s2}")
        if section.kind == layout.HIGHPASS:
            lines.append("v = 0")
    lines += [*_scale(shape), "y1 = v"]
    if shape.streams and shape.max_lag:
        lines += [f"for i in range({shape.max_lag}):", "    ptr32(line)[i] = v"]
    return lines


def _sums(shape: Shape) -> list[str]:
    """Signs are spread into masks, because a comparison costs viper more than the arithmetic."""

    def wants(kinds: int, *lines: str) -> list[str]:
        return list(lines) if shape.kinds & kinds else []

    def counted(name: str, new: str, old: str, threshold: str) -> str:
        return f"{name} -= (({new} ^ {old}) & ({threshold} - t)) >> 31"

    lines = wants(layout.SUM_ABS, "t = v >> 31", "size += (v ^ t) - t")
    lines += wants(layout.SUM_TOTAL, "total += v")
    if shape.streams:
        lines += ["out[0] = v"]
    if shape.needs_slope:
        lines += ["d = v - y1"]
        lines += wants(layout.SUM_SLOPE | layout.SUM_ZC, "t = d >> 31", "t = (d ^ t) - t")
        lines += wants(layout.SUM_SLOPE, "length += t")
        lines += wants(layout.SUM_ZC, counted("crossings", "v", "y1", "under_zc"))
        lines += ["y1 = v"]
    if shape.slope_streams:
        lines += [f"ptr32(int(out) + {4 * shape.channels * shape.span})[0] = d >> 1"]
    if shape.needs_bend:
        lines += ["v = d - d1", "t = v >> 31", "t = (v ^ t) - t"]
        lines += wants(layout.SUM_BEND, "bending += t")
        lines += wants(layout.SUM_SSC, counted("turns", "d", "d1", "under_ssc"))
        lines += ["d1 = d"]
    return [*lines, "out = ptr32(int(out) + 4)"] if shape.streams else lines


def _body(shape: Shape) -> list[str]:
    sections, channels = shape.filter.sections, shape.channels
    states = [f"{name}{n}" for n in range(len(sections)) for name in ("band", "low")] + ["y1", "d1"]
    sample = f"v = ((source[0] ^ 0x8000) - 0x8000) << {shape.filter.guard}"
    each_sample = [sample, f"source = ptr16(int(source) + {2 * channels})"]
    for n, section in enumerate(sections):
        each_sample += _section(section, n)
    each_channel = [
        "source = ptr16(first + 2 * channel)",
        f"end = int(source) + {2 * channels * shape.block}",
        *(f"{name} = ptr32(state)[{n}] << wide >> wide" for n, name in enumerate(states)),
        "if not started:",
        *_indent(_settle(shape, sample)),
        "under_zc = ptr32(thresholds)[0] - 1",
        "under_ssc = ptr32(thresholds)[1] - 1",
        *(f"{_TOTALS[kind]} = 0" for kind in shape.sums),
        f"out = ptr32(line + {4 * shape.max_lag})",
        "while int(source) != end:",
        *_indent(each_sample + _scale(shape) + _sums(shape)),
        *(f"ptr32(state)[{n}] = {name}" for n, name in enumerate(states)),
        *(f"ptr32(sums + {4 * n * channels})[0] = {_TOTALS[k]}" for n, k in enumerate(shape.sums)),
        f"state += {4 * len(states)}",
        "thresholds += 8",
        "sums += 4",
        f"line += {4 * shape.span}",
    ]
    return [
        "v = 0",
        "mem = out",
        "first = int(source)",
        "wide = mem[0]",
        f"started = mem[mem[{layout.CLOCK}] + {layout.STARTED}]",
        f"state = {_pointer(layout.STATE, 'STATE')}",
        f"thresholds = {_pointer(layout.THRESHOLDS, 'THRESHOLDS')}",
        f"sums = {_pointer(layout.SUMS, 'SUMS')}",
        f"line = {_pointer(layout.SCRATCH, 'SCRATCH', 4 * (shape.block + 2))}",
        f"for channel in range({channels}):",
        *_indent(each_channel),
        "return 0",
    ]
