"""Accuracy on public recordings, in the board's arithmetic, beside LibEMG."""
