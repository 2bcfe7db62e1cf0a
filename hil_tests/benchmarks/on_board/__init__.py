"""The half of the benchmarks that runs in MicroPython. Each trial prints one JSON object."""
