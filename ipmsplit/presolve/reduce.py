"""Presolve: the order in which the rules run, and the way back to the original model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats, Ints
from ipmsplit.numerics.clock import poll
from ipmsplit.presolve.archive import archive_of
from ipmsplit.presolve.convert import to_model, to_work
from ipmsplit.presolve.errors import NoOptimumError
from ipmsplit.presolve.evidence import make_lenient
from ipmsplit.presolve.fingerprints import parallel_candidates
from ipmsplit.presolve.postsolve import undo_steps
from ipmsplit.presolve.rules.binding_rows import bind_rows
from ipmsplit.presolve.rules.contained_rows import subtract_contained_rows
from ipmsplit.presolve.rules.dominated_columns import remove_dominated_columns
from ipmsplit.presolve.rules.dominated_rows import drop_dominated_rows
from ipmsplit.presolve.rules.doubleton_rows import remove_doubleton_rows
from ipmsplit.presolve.rules.fixed_columns import settle_columns
from ipmsplit.presolve.rules.forcing_rows import remove_forcing_rows
from ipmsplit.presolve.rules.free_columns import substitute_free_columns
from ipmsplit.presolve.rules.implied_rows import drop_implied_rows
from ipmsplit.presolve.rules.parallel_columns import merge_parallel_columns
from ipmsplit.presolve.rules.parallel_rows import merge_parallel_rows
from ipmsplit.presolve.rules.redundant_rows import drop_redundant_rows
from ipmsplit.presolve.rules.singleton_rows import remove_singleton_rows
from ipmsplit.presolve.rules.slack_columns import absorb_slack_columns
from ipmsplit.presolve.sampling import by_sample
from ipmsplit.presolve.tables import BLAMED_ROW, VALUE, Archive, Point, Work
from ipmsplit.result import Certificate
from ipmsplit.verify import proves

__all__ = ["NoOptimumError", "Reduction", "presolve"]

MOST_CYCLES = 6
MOST_ROUNDS = 20
"""A round takes linear time, so these limits on cycles, and on the rounds in each, keep the whole linear."""

LEAST_PROGRESS = 5e-4
"""A round or a cycle is repeated only if it took more steps than this for each row and column."""


@dataclass(frozen=True, eq=False)
class Reduction:
    """A smaller model with the same optimal value, and the steps that lead back from it."""

    model: Model
    archive: Archive
    kept_rows: Ints
    kept_columns: Ints
    largest_cost: float = math.inf
    """The limit on growth: see `Point.ordinary`."""

    def restore(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The original model's x and y, from the reduced model's.

        cost = A'y + z, with y and z positive at lower bounds and negative at upper bounds. The map is
        continuous and never asks whether a bound is active, so it suits interior points.
        """
        return self._carry_back(x, y, 1.0)

    def restore_farkas(self, y: Floats) -> Floats:
        """A Farkas vector of the original model, from one of the reduced model."""
        return self._carry_back(np.zeros(self.model.columns), y, 0.0)[1]

    def restore_ray(self, direction: Floats) -> Floats:
        """An improving direction of the original model that meets no bound, from one of the reduced model."""
        return self._carry_back(direction, np.zeros(self.model.rows), 0.0)[0]

    def _carry_back(self, x: Floats, y: Floats, weight: float) -> tuple[Floats, Floats]:
        point = _origin(self.archive, weight, self.largest_cost if weight else math.inf)
        rows, columns = point.rows, point.columns
        rows["primal"][self.kept_rows] = self.model.matrix @ x
        rows["dual"][self.kept_rows] = y
        columns["primal"][self.kept_columns] = x
        columns["dual"][self.kept_columns] = weight * self.model.cost - y @ self.model.matrix
        undo_steps(self.archive, point)
        return columns["primal"].copy(), rows["dual"].copy()


def presolve(model: Model) -> Reduction:
    """Reduce a minimisation without crossed bounds. Raises NoOptimumError on evidence that it has none."""
    try:
        return _reduce(model, lenient=False)
    except NoOptimumError as error:
        if error.farkas is not None or error.ray is not None:
            raise
    return _reduce(model, lenient=True)


def _reduce(model: Model, lenient: bool) -> Reduction:
    work = to_work(model)
    if lenient:
        make_lenient(work, model)
    try:
        _run_rules(work)
    except NoOptimumError as error:
        error.farkas, error.ray = proof_of(work, model)
        raise
    return finish(work) or _unreduced(model)


def proof_of(work: Work, model: Model) -> tuple[Floats | None, Floats | None]:
    """The Farkas vector or the ray that a rule's evidence leads back to, if it holds for the model."""
    archive = archive_of(work)
    point = _origin(archive, 0.0, math.inf)
    undo_steps(archive, point)
    if archive.steps["kind"][-1] == BLAMED_ROW:
        y = point.rows["dual"].copy()
        holds = proves(model, Certificate("farkas", y, 0.0 - np.asarray(y @ model.matrix)))
        return y if holds else None, None
    ray = point.columns["primal"].copy()
    return None, ray if proves(model, Certificate("ray", np.asarray(model.matrix @ ray), ray)) else None


def _origin(archive: Archive, weight: float, ordinary: float) -> Point:
    return Point(np.zeros(archive.rows.size, VALUE), np.zeros(archive.columns.size, VALUE), weight, ordinary)


def finish(work: Work) -> Reduction | None:
    """The reduction that the tables hold; None if a number in them has grown past what a model can hold."""
    kept_rows, kept_columns = np.flatnonzero(work.rows["alive"]), np.flatnonzero(work.columns["alive"])
    reduced = to_model(work, kept_rows, kept_columns)
    if reduced is None:
        return None
    return Reduction(reduced, archive_of(work), kept_rows, kept_columns, float(work.tally["largest_cost"]))


def _unreduced(model: Model) -> Reduction:
    nameless = replace(model, name="", row_names=(), column_names=())
    return Reduction(nameless, archive_of(to_work(model)), np.arange(model.rows), np.arange(model.columns))


def _run_rules(work: Work) -> None:
    """Slacks go last in a cycle, because they use up the equalities that substitution needs."""
    least_steps = LEAST_PROGRESS * (work.rows.size + work.columns.size)
    dense = np.zeros(work.columns.size)
    for cycle in range(MOST_CYCLES):
        for _ in range(MOST_ROUNDS):
            if _run_round(work) <= least_steps:
                break
        before = work.tally["steps"]
        _merge_parallels(work)
        by_sample(drop_dominated_rows, work, dense)
        by_sample(drop_implied_rows, work, np.full((work.columns.size, 2), np.nan))
        subtract_contained_rows(work, dense)
        if cycle > 0 or work.tally["steps"] - before <= least_steps:
            absorb_slack_columns(work)
        if work.tally["steps"] - before <= least_steps:
            break
    _clear_rows(work)
    remove_dominated_columns(work)


def _run_round(work: Work) -> int:
    """Run the rules that look at one line at a time, and count their steps."""
    before = work.tally["steps"]
    _clear_rows(work)
    bind_rows(work)
    remove_dominated_columns(work)
    poll()
    remove_doubleton_rows(work)
    settle_columns(work)
    poll()
    substitute_free_columns(work)
    poll()
    return int(work.tally["steps"] - before)


def _clear_rows(work: Work) -> None:
    """Remove the rows that bounds alone decide."""
    settle_columns(work)
    remove_singleton_rows(work, np.empty(work.rows.size, np.int32))
    settle_columns(work)
    remove_forcing_rows(work)
    drop_redundant_rows(work)
    poll()


def _merge_parallels(work: Work) -> None:
    rows, columns = parallel_candidates(work)
    merge_parallel_rows(work, rows, np.zeros(work.columns.size))
    merge_parallel_columns(work, columns, np.zeros(work.rows.size))
    settle_columns(work)
    poll()
