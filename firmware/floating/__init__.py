"""The ulab back end: the same table and steps, computed in floating point.

A step here takes the memory and its record's fields, once, and returns the function to run for
each window. Values keep the units that the integer steps give them. Nothing here uses viper, so it
also runs where MicroPython has no native emitter.
"""
