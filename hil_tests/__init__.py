"""The bench: boards to run on, replay, fault injection and benchmarks."""
