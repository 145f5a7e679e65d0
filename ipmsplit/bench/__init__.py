"""Experiments: run problems by methods, keep the records, and turn them into tables and plots."""
