"""The readers' errors. They carry the cause and the line; `read.py` adds the file."""

from ipmsplit.errors import InputError

RELAXED = "this is the LP relaxation"
ONLY_LINEAR = "ipmsplit solves linear programs only"
ONE_OBJECTIVE = "ipmsplit takes a single objective, so keep one or write their weighted sum"
ONE_SCENARIO = "ipmsplit solves one model at a time, so write each scenario to a file of its own"

_QUOTED_CHARACTERS = 60


class LineError(InputError):
    """A fault on one line of the text, counted from 1."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line, self.cause = int(line), cause

    def __str__(self) -> str:
        return f"line {self.line}: {self.cause}"


class LayoutError(LineError):
    """A fault that may vanish when the fields of an MPS file are cut another way."""


def quoted(text: str) -> str:
    """Text from a file, fit for a message: short, and with control characters escaped."""
    return repr(text if len(text) <= _QUOTED_CHARACTERS else text[:_QUOTED_CHARACTERS] + "...")
