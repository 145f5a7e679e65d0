"""How kernels are made: the decorators, the disk cache, interruption, vector instructions and threads."""
