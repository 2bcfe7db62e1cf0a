"""Everything that runs on the board. MicroPython only, but for the shared constants and framing."""
