"""What commands move. Each kind's module has an `Output(config)`, which starts switched off.

Its `update(command, now, faulted)` takes the words of `firmware.hand.words`, the time in
milliseconds and whether a fault holds it, and returns whether it must be called again soon. It is
called when a movement changes and while any output asks for that; or, if it `reports`, once for
every decision. It may have `axes`, and a `switch_off` that must come a frame before `close`.

What runs in the loop is native code unless it is small: a bytecode function with over 11 words
of frame takes them from the heap, and finding them in a full heap takes a millisecond.
"""
