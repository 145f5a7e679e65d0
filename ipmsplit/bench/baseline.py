"""Compare new runs with stored ones: statuses, objectives and iteration counts, but never seconds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from ipmsplit.bench.folder import read_folder
from ipmsplit.bench.records import Run, RunKey, is_peer
from ipmsplit.errors import OptionError

OBJECTIVE_TOL = 1e-6
ALLOWANCES = {"ipm_iterations": (1.25, 3), "pcg_iterations": (2.0, 100)}
"""A count may reach factor * baseline + margin. Another processor's rounding moves PCG counts far more."""
_NO_EVIDENCE = ("unavailable", "time_limit", "memory_limit")
"""A baseline run that ended so tells of its machine, not of the method."""


class Baseline:
    def __init__(self, folder: Path, keys: Iterable[RunKey]) -> None:
        """Raises OptionError if the folder says nothing about any of the coming runs."""
        self._runs: defaultdict[tuple[str, str], list[Run]] = defaultdict(list)
        for run in read_folder(folder)[0]:
            if run.status not in _NO_EVIDENCE and not is_peer(run.method):
                self._runs[run.problem, run.method].append(run)
        if not any((key.problem, key.method) in self._runs for key in keys):
            raise OptionError(
                f"the baseline {folder} has no finished run of these problems with these methods"
            )

    def covers(self, run: Run) -> bool:
        return run.status != "unavailable" and (run.problem, run.method) in self._runs

    def unavailable(self, runs: Iterable[Run]) -> list[str]:
        """The problems that the baseline has, but that could not be had this time."""
        lost = (
            run for run in runs if run.status == "unavailable" and (run.problem, run.method) in self._runs
        )
        return list(dict.fromkeys(run.problem for run in lost))

    def regressions(self, runs: Iterable[Run]) -> list[str]:
        return [
            f"{run.describe()}: {fault}" for run in runs if self.covers(run) for fault in self._faults(run)
        ]

    def _faults(self, run: Run) -> Iterator[str]:
        stored = self._runs[run.problem, run.method]
        before = next((old for old in stored if old.permutation == run.permutation), stored[0])
        if run.verdict != before.verdict:
            yield f"{before.verdict} became {run.verdict}"
        elif run.verified:
            yield from _objective_faults(run, before)
            yield from _count_faults(run, [old for old in stored if old.verified])


def _objective_faults(run: Run, before: Run) -> Iterator[str]:
    if run.objective is None or before.objective is None:
        return
    if not abs(run.objective - before.objective) <= OBJECTIVE_TOL * max(abs(before.objective), 1.0):
        yield f"the objective {before.objective:.10g} became {run.objective:.10g}"


def _count_faults(run: Run, stored: list[Run]) -> Iterator[str]:
    for column, (factor, margin) in ALLOWANCES.items():
        most, now = max(getattr(old, column) or 0 for old in stored), getattr(run, column) or 0
        if now > factor * most + margin:
            yield f"{column} rose from {most} to {now}"
