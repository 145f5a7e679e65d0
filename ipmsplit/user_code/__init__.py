"""A user's functions and classes: read from a file, told apart, and called so that a fault has a place."""
