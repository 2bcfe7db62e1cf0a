"""Whole models on a board: from samples in RAM, and live from the converter to a servo."""
