"""How well the counted work predicts the seconds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ipmsplit.bench.report.comparison import FEWEST_PROBLEMS, Comparison
from ipmsplit.bench.report.groups import is_paper_pair
from ipmsplit.bench.report.results import Results
from ipmsplit.bench.report.table import Column, Entry, Table, count, decimal

Points = list[tuple[float, float]]
"""Work and seconds."""

LEAST_SECONDS = 0.02
"""A shorter time is mostly the cost of Python's calls, which work leaves out."""
SHARE = 0.9
_PARTS = {
    "The whole run": (("work",), "seconds"),
    "Controlled Cholesky": (("work_cholesky",), "seconds_factorization"),
    "Selection and LU": (("work_selection", "work_lu"), "seconds_basis"),
    "PCG": (("work_pcg",), "seconds_pcg"),
}


def work_and_time(results: Results) -> dict[str, Points]:
    """A point for each solved problem and method, by part of the run. Shared runs are a last resort."""
    cells = [
        results.cell(problem, method) for method in results.ours for problem in results.solved_by(method)
    ]
    cells = [cell for cell in cells if not cell.is_shared] or cells
    parts = {}
    for name, (counts, timer) in _PARTS.items():
        points = (
            (sum(cell.value(column) or 0 for column in counts), cell.value(timer) or 0.0) for cell in cells
        )
        parts[name] = [(work, seconds) for work, seconds in points if work and seconds >= LEAST_SECONDS]
    return {name: points for name, points in parts.items() if len(points) >= FEWEST_PROBLEMS}


def work_table(results: Results, comparisons: Sequence[Comparison]) -> Table:
    rows = []
    for name, points in work_and_time(results).items():
        work, seconds = np.log(points).T
        rate = float(np.mean(seconds - work))
        rows.append(
            [Entry(name), count(len(points)), decimal(1e9 * np.exp(rate)), *_fit(work + rate, seconds)]
        )
    keys = [each for each in comparisons if is_paper_pair(each.method, each.reference)]
    ratios = [
        (work.ratios[problem], time.ratios[problem])
        for comparison in keys or comparisons
        if (work := comparison.measure("work")) and (time := comparison.measure("seconds"))
        for problem in time.ratios
    ]
    if rows and len(ratios) >= FEWEST_PROBLEMS:
        name = "PCxc over PCxm" if keys else "One method over another"
        rows.append([Entry(name), count(len(ratios)), Entry(), *_fit(*np.log(ratios).T)])
    columns = [
        *(Column("Of", is_text=True), Column("Points"), Column("ns for each entry"), Column("Correlation")),
        *(Column(name, "Off by a factor:") for name in ("median", f"{SHARE:.0%} within")),
    ]
    notes = [
        "Work is a weighted count of entries touched. The prediction is work times one mean rate; "
        "a ratio of times on one problem is predicted by the ratio of work.",
        "The correlation is that of the logarithms.",
        f"A point is one method on one problem. A part that took under {LEAST_SECONDS:g} s is left out.",
    ]
    return Table("How well work predicts time", columns, rows, notes)


def _fit(predicted: np.ndarray, measured: np.ndarray) -> list[Entry]:
    """Of logarithms."""
    varies = np.ptp(predicted) > 0 and np.ptp(measured) > 0
    misses = np.exp(np.quantile(np.abs(measured - predicted), [0.5, SHARE]))
    correlation = Entry(f"{np.corrcoef(predicted, measured)[0, 1]:.3f}" if varies else "")
    return [correlation, *(Entry(f"{miss:.2f}") for miss in misses)]
