"""Splits that do not leak, and scores on what was left out."""
