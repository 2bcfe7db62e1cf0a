"""What MicroPython runs at power-on. The bundle has this file at its top."""

from firmware.app import main

main()
