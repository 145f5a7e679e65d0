"""Bytes to model and back: MPS, packed Netlib, QAPLIB and solution files."""
