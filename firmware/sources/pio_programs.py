"""PIO programs that clock the SPI converters, so that sampling takes no processor time.

In both, SCK is the side-set pin and a clock takes two cycles. Each word pushed holds one sample.
"""

# rp2.asm_pio supplies the instructions' names, and hides the module's own, while it assembles.
# ruff: noqa: F821
# mypy: ignore-errors

from rp2 import PIO, asm_pio

PACER_CYCLES = 32


def pacer() -> list:
    @asm_pio()
    def program() -> None:
        irq(4)[31]

    return program


def mcp3208(channels: int, unipolar: bool) -> list:
    """Converts each input once per tick of the pacer. Y holds their numbers, three bits each.

    A word's low 16 bits are the sample as counts.
    """

    @asm_pio(
        sideset_init=PIO.OUT_LOW,
        out_init=PIO.OUT_LOW,  # MOSI
        set_init=PIO.OUT_HIGH,  # CS
        pull_thresh=3 * channels,
    )
    def program(unipolar: bool = unipolar) -> None:
        wait(1, irq, 4).side(0)
        mov(osr, y).side(0)
        label("input")
        mov(pins, invert(null)).side(0)
        set(pins, 0).side(0)
        nop().side(1)  # start bit
        set(x, 2).side(0)
        nop().side(1)  # single-ended
        label("address")
        out(pins, 1).side(0)
        jmp(x_dec, "address").side(1)
        set(x, 1).side(0)
        label("hold")  # one clock ends the sampling, and one carries the null bit
        nop().side(1)
        jmp(x_dec, "hold").side(0)
        if unipolar:
            in_(pins, 1).side(1)
        else:
            mov(isr, invert(pins)).side(1)  # inverting the top bit makes mid-scale zero
        set(x, 10).side(0)
        label("bit")
        in_(pins, 1).side(1)
        jmp(x_dec, "bit").side(0)
        set(pins, 1).side(0)
        in_(null, 3 if unipolar else 4).side(0)
        push().side(0)
        jmp(not_osre, "input").side(0)

    return program


def ads129x(data_ready: int) -> list:
    """Reads a status word and eight samples at each fall of DRDY. Y's bit 7 - n keeps input n.

    A word has the top 23 bits of a sample, and that input's own lead-off flags in bits 23 and 31.
    Bits enter from the left, so the register is mirrored before it is used. The chip changes its
    output as SCK rises, so each reading loop ends half way through a clock.
    """

    @asm_pio(
        sideset_init=PIO.OUT_LOW,
        in_shiftdir=PIO.SHIFT_RIGHT,
        out_shiftdir=PIO.SHIFT_RIGHT,
        pull_thresh=8,
    )
    def program(data_ready: int = data_ready) -> None:
        def skip(name: str, clocks: int) -> None:
            set(x, clocks - 1).side(0)
            label(name)
            nop().side(1)
            jmp(x_dec, name).side(0)

        def read_and_skip_one(name: str, bits: int) -> None:
            set(x, bits - 1).side(1)
            label(name)
            in_(pins, 1).side(0)
            jmp(x_dec, name).side(1)

        wait(1, gpio, data_ready).side(0)
        wait(0, gpio, data_ready).side(0)
        skip("header", 4)
        read_and_skip_one("lead-off flags", 16)
        skip("spare pins", 3)
        in_(y, 8).side(0)
        mov(osr, reverse(isr)).side(0)  # from the right: kept, negative and positive, by input
        label("input")
        in_(osr, 17).side(0)  # the sample pushes out the eight bits below this input's flags
        read_and_skip_one("sample", 23)
        out(x, 1).side(0)
        jmp(not_x, "unused").side(0)
        mov(isr, reverse(isr)).side(0)
        push().side(0)
        label("unused")
        jmp(not_osre, "input").side(0)

    return program
