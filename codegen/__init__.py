"""Turns a trained model into integer tables and kernels for a board."""
