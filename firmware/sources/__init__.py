"""Sample sources. Each module has a `Source(config, meta, ring)` that fills the ring:

`start()` begins at position 0 and raises OSError if the converter does not answer; `stop()`;
`position()` is where the next sample goes; `take(start, end)` makes those samples into counts and
returns the faults that the converter saw; `jitter_us` is the worst lateness of a sample.
"""
