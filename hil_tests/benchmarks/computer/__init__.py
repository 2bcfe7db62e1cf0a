"""The computer's own speed, in training and in replay."""
