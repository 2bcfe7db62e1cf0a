"""What MicroPython runs at power-on. The bundle has this file at its top."""

import gc

# Loading leaves garbage between the modules. Collected late, it would become 30 KB of gaps too
# small to use. `main` switches this off again.
gc.threshold(gc.mem_free() // 40)  # type: ignore[attr-defined]

from firmware.app import main  # noqa: E402

main()
