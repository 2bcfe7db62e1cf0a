"""The ulab back end: the same table and steps, computed in floating point.

A step here takes the memory and its record's fields, once, and returns the function to run for
each window. Values keep the units that the integer steps give them. Only `integer_sums` uses viper,
and the engine does without it where MicroPython has no native emitter.

What runs for each window should make few new objects, since finding and collecting their memory
costs more than the arithmetic. So it works in place (`a += b`, `out=`, `put`), and keeps counters
and flags in the memory's integer words. Indexing an array costs as much as adding 50 numbers.
"""
