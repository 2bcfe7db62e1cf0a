"""Models on the flash."""
