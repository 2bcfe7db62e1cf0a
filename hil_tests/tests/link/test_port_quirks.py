"""What the firmware does about ports that cannot be run here, tried on those that can."""

import json

from codegen.boards import load_profile
from hil_tests.boards import FIRMWARE, PicoEmulator, compiled
from hil_tests.tests.link.made_up_boards import needs_emulator, signal, unix_board
from host.bridge import Bridge

PACED = """
import time
from firmware.link import port
from firmware.app import App, main

class Timed(port.Port):
    def __init__(self):
        super().__init__()
        self.out, self._output, self.times = self._output, self, []
    def write(self, *what):
        self.times.append(time.ticks_us())
        self.out.write(*what)

def make_app(_):
    app = App(Timed())
    gaps = lambda t: min(time.ticks_diff(b, a) for a, b in zip(t, t[1:]))
    app.server.commands[40] = lambda: app.server.say(str(gaps(app.port.times)))
    return app

port._PACKET_US = 5600
main(make_app)
"""

# MicroPython 1.25 on the RP2350 leaves the channel's number in the ring's fields, and chains to 0.
MISPLACED_DEFAULT = """
import rp2
from array import array
from firmware.sources import dma_ring

class Channel:
    def __init__(self):
        self.real = rp2.DMA()
        self.channel, self.registers = self.real.channel, self.real.registers
        self.active = self.real.active
    def pack_ctrl(self, **fields):
        wrong = self.real.pack_ctrl(ring_size=8, ring_sel=True, chain_to=0)
        return self.real.pack_ctrl(default=wrong, **fields)
    def config(self, ctrl, **_):
        found = self.real.unpack_ctrl(ctrl)
        print(self.channel, found["chain_to"], found["ring_size"])

class Module:
    DMA = Channel

radio = rp2.DMA(), rp2.DMA()
dma_ring.rp2 = Module
dma_ring.DmaRing(array("h", range(8))).start(0, 36)
"""

# The RP2040's watchdog stands in for one that cannot be stopped. It counts to 8 s at most.
UNSTOPPABLE = """
import time
from firmware.control import watchdog

class Pyboard:
    platform = "pyboard"

watchdog.sys, watchdog._RELAXED_MS = Pyboard, 8000
watchdog.arm(500)
print(watchdog.release())
time.sleep_ms(2000)  # a sector is erased
watchdog.feed()
watchdog.arm(500)
"""

# The RP2040 has the same ADC, so it can take the same inputs under the RP2350B's numbers.
HIGH_PINS = """
from machine import mem32
from firmware.control.ring import Ring
from firmware.sources import rp2_adc

rp2_adc.ADC = lambda pin, real=rp2_adc.ADC: real(pin - 14)
config = {"pins": [42, 41], "divider": 255 << 16, "repeats": 1, "unipolar": False}
meta = {"channels": 2, "block": 1, "step": 1, "rate": 1}
rp2_adc.Source(config, meta, Ring(meta)).start()
print(bin(mem32[0x4004C000] >> 16))
"""


def pico_with(*names, image):
    return PicoEmulator(compiled({f"firmware/{n}": FIRMWARE / n for n in names}), image=image)


def test_the_esp32s_link_never_outruns_its_uart(program):
    with unix_board(program, PACED) as board:
        bridge = Bridge(board)
        bridge.replay()
        assert len(bridge.send(signal(1))) == 19
        assert int(bridge.channel.ask(40)) > 5000  # 64 bytes take 5,556 µs, and the FIFO has 128


@needs_emulator
def test_dma_takes_no_ring_and_no_chain_from_micropythons_default(image):
    pico = pico_with("sources/dma_ring.py", "sources/rp2_chip.py", image=image)
    assert pico.execute(MISPLACED_DEFAULT).splitlines() == ["3 3 0", "2 3 0"]


@needs_emulator
def test_the_adc_inputs_of_an_rp2350b_begin_at_pin_40(image):
    sources = (f"sources/{name}.py" for name in ("dma_ring", "rp2_chip", "rp2_adc"))
    pico = pico_with("control/ring.py", *sources, image=image)
    assert pico.execute(HIGH_PINS).strip() == "0b110"


@needs_emulator
def test_a_watchdog_that_cannot_be_stopped_waits_for_the_flash_and_then_bites_again(image):
    pico, bites = pico_with("control/watchdog.py", image=image), []
    pico.chip.watchdog.on_watchdog_trigger = lambda: bites.append(pico.now())
    assert pico.execute(UNSTOPPABLE).strip() == "False" and not bites
    armed = pico.now()
    pico.run(0.6)
    assert 0.45 < bites[0] - armed < 0.55


@needs_emulator
def test_export_leaves_ten_kilobytes_of_the_picos_heap_for_later_releases(image):
    free = PicoEmulator({}, image=image).execute("import gc; gc.collect(); print(gc.mem_free())")
    assert json.loads(free) - load_profile("pico").heap_bytes >= 10 * 1024
