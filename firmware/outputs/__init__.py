"""What decisions move. Each module has an `Output(config)`, which starts switched off:

`update(decision, speed, now)` takes a class (-1: stop or hold), a Q15 speed and the time in
milliseconds, and returns whether it is under way; a `timed` one is then updated between decisions
too. `close()` leaves its pins at their off level.
"""
