"""Measurements of speed and memory, beside other ways of doing the same work.

What is measured is in `kernels`, `pipelines` and `computer`. `suite` runs them, `targets` judges
the figures and `tables` shows them. A `trial_board` runs the MicroPython in `on_board`, with the
kernels of one of the `contenders`.
"""
