"""Code that the Python tests and the benchmarks share."""
