"""Benchmarks of what `ipmsplit bench` does not time. They need highspy."""
