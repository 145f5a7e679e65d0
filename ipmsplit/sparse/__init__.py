"""Compiled kernels that know nothing of LP."""
