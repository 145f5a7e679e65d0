"""Measures presolve against HiGHS's, for the claim in docs/presolve.md.

python -m benchmarks.presolving [--sets LIST] [--repeats N]
"""

from __future__ import annotations

from functools import partial
from statistics import geometric_mean

import click
from tabulate import tabulate

from benchmarks.explaining import highs_with, timed
from ipmsplit import Model
from ipmsplit.driver.solve import minimisation
from ipmsplit.library.catalog import resolve
from ipmsplit.library.load import load
from ipmsplit.presolve.reduce import Level, presolve

LEVELS = Level.FULL, Level.QUICK


def ratios(model: Model, repeats: int) -> dict[Level, tuple[float, ...]]:
    """Ours over HiGHS's: the time and, unless either solves the LP outright, the three sizes."""
    peers = [highs_with(model) for _ in range(repeats)]
    fresh = iter(peers)
    _, their_seconds = timed(lambda: next(fresh).presolve, repeats)
    left = peers[0].getPresolvedLp()
    theirs, found = (left.num_row_, left.num_col_, len(left.a_matrix_.value_)), {}
    for level in LEVELS:
        call = partial(presolve, minimisation(model), level)
        reduction, seconds = timed(partial(partial, call), repeats)
        ours = reduction.model.rows, reduction.model.columns, reduction.model.nonzeros
        sizes = [a / b for a, b in zip(ours, theirs, strict=True)] if all(ours + theirs) else []
        found[level] = seconds / their_seconds, *sizes
    return found


@click.command()
@click.option("--sets", default="everyday,netlib-all,modern", help="Each gets a line for each level.")
@click.option("--repeats", default=3, type=click.IntRange(1))
def main(sets: str, repeats: int) -> None:
    lines = []
    for name in sets.split(","):
        measured = [ratios(load(entry), repeats) for entry in resolve(name)]
        for level in LEVELS:
            times = [each[level][0] for each in measured]
            sizes = zip(*(each[level][1:] for each in measured if each[level][1:]), strict=True)
            lines.append([name, level.name, geometric_mean(times), max(times), *map(geometric_mean, sizes)])
    headings = "problems", "level", "time", "worst time", "rows", "columns", "nonzeros"
    click.echo(tabulate(lines, headings, "github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
