"""Recordings, features, training and the tools that talk to a board."""
