"""The command line: one thin file per command, and the only place that prints.

To keep `--help` quick, a command's file imports only click, the standard library and `terminal` at the top.
"""
