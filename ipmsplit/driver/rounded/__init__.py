"""From the exact verdict to the answer that was meant. `verify/tolerance.py` has the rules."""
