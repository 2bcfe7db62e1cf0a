"""Recordings made ready: matched to each other, and refused or warned of if unfit."""
