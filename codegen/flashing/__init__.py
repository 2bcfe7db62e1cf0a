"""Putting a bundle on a board."""
