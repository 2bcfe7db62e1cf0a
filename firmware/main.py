"""What MicroPython runs at power-on. The bundle has this file at its top."""

import gc

import micropython

# A host may still be sending frames to a board that restarts, and a 0x03 in one would end the boot.
micropython.kbd_intr(-1)
# Loading leaves garbage between the modules. Collected late, it would become 30 KB of gaps too
# small to use. `main` switches this off again.
gc.threshold(gc.mem_free() // 40)  # type: ignore[attr-defined]

from firmware.app import main  # noqa: E402

main()
