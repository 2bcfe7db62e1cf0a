"""Loads a table and runs it."""
