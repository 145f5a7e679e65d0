"""Re-solves, against HiGHS from its last basis: `python -m benchmarks.resolve`."""
