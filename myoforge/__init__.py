"""Forearm EMG to prosthesis commands on stock MicroPython."""
