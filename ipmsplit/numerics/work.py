"""The count of work: entries touched, which unlike seconds are the same in every run and on every machine.

The unit is one entry of a sparse product or of a triangular solve. A pass that does more with each entry,
such as sorting or copying with a new row number, counts as several.
"""

from __future__ import annotations

from dataclasses import dataclass

LU_WORK = 3
"""The work of an entry that the LU searches or updates, as it keeps both rows and columns."""


@dataclass
class Work:
    cholesky: int = 0
    """Making the first phase's preconditioners."""
    selection: int = 0
    """Choosing bases, with the LUs that the choice needs."""
    lu: int = 0
    """Factorising the chosen bases."""
    pcg: int = 0
    """The solves of both phases."""

    @property
    def setup(self) -> int:
        return self.cholesky + self.selection + self.lu

    @property
    def total(self) -> int:
        return self.setup + self.pcg
