"""Recordings, signal processing, models, training, the report and the serial link."""
