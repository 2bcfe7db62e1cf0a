"""The three hot loops, each timed by itself."""
