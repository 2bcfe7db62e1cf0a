"""Measurements of speed, memory and accuracy, beside other ways of doing the same work."""
