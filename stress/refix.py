"""Solve, fix half of the columns at that answer, and solve again: `python -m stress.refix netlib`."""

from __future__ import annotations

from dataclasses import replace

import click
import numpy as np

import ipmsplit
from ipmsplit.library.catalog import resolve
from ipmsplit.library.load import load
from ipmsplit.model import Model
from ipmsplit.result import Result

AGREEMENT = 1e-6


def solved_twice(model: Model, from_vertex: bool, seed: int = 0) -> tuple[Result, Result]:
    first = ipmsplit.solve(model, crossover=from_vertex)
    is_fixed = np.random.default_rng(seed).permutation(model.columns) < model.columns // 2
    lower, upper = np.where(is_fixed, first.x, model.lower), np.where(is_fixed, first.x, model.upper)
    return first, ipmsplit.solve(replace(model, lower=lower, upper=upper), crossover=from_vertex)


@click.command()
@click.argument("problems")
@click.option("--interior", is_flag=True, help="Fix at an interior answer, and ask for no vertex.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Chooses the columns.")
def main(problems: str, interior: bool, seed: int) -> None:
    """Print the problems on which the second solve does not give the first one's objective."""
    chosen, kept, forgiven = resolve(problems), 0, 0
    for problem in chosen:
        first, second = solved_twice(load(problem), not interior, seed)
        is_optimal = second.status == "optimal" and (interior or second.vertex)
        if is_optimal and np.isclose(second.objective or 0.0, first.objective or 0.0, AGREEMENT, AGREEMENT):
            kept, forgiven = kept + 1, forgiven + bool(second.warnings)
        else:
            click.echo(
                f"{problem.name}: {second.status}, {second.objective} for {first.objective}. {second.message}"
            )
    click.echo(f"{kept} of {len(chosen)} keep their optimum; {forgiven} of them use the tolerance.")


if __name__ == "__main__":
    main()
