"""Our figures beside those that Castro and Oliveira (2015) published."""

from __future__ import annotations

from ipmsplit.bench.methods import AS_PUBLISHED
from ipmsplit.bench.report.comparison import compare
from ipmsplit.bench.report.groups import PAPER_NAMES, Pair, paper_pairs, published_rows
from ipmsplit.bench.report.problem_tables import (
    PROBLEM,
    figure,
    figure_or_failure,
    pcg_figure,
    splitting_figure,
)
from ipmsplit.bench.report.results import Cell, Results, positive
from ipmsplit.bench.report.stats import geometric_mean
from ipmsplit.bench.report.table import Column, Entry, Table, count, decimal
from ipmsplit.library.catalog import LARGE, PaperRow

_PREDICTOR = "pcg_splitting_predictor"
_RATIOS = (
    ("IPM", "ipm_iterations", "ipm"),
    ("Time", "seconds", "seconds"),
    ("PCG, all", "pcg_iterations", "pcg"),
    ("PCG, predictor", _PREDICTOR, "pcg"),
)
"""A heading, our column, and the paper's."""
_NOTES = (
    "The paper's times are from another machine.",
    "Its PCG column is too small to be the total that its text describes, so ours is given twice: "
    "all solves, and the predictor solves of the splitting phase alone, where a run reached it.",
)


def ratios_to_paper(results: Results) -> Table:
    published = published_rows(results)
    rows = []
    for method in _methods(results):
        solved = [problem for problem in results.solved_by(method) if problem in published]
        cells = [(results.cell(problem, method), published[problem]) for problem in solved]
        means = [
            _mean_ratio(cells, ours, f"{theirs}_{method.partition('@')[0]}") for _, ours, theirs in _RATIOS
        ]
        if solved:
            rows.append([Entry(method), count(len(solved)), *map(decimal, means)])
    columns = [Column("Method", is_text=True), Column("Problems"), *(Column(name) for name, _, _ in _RATIOS)]
    note = "Our figure over the paper's, as a geometric mean over the solved problems."
    return Table("Ratios to the paper", columns, rows, [note, *_NOTES])


def _mean_ratio(cells: list[tuple[Cell, PaperRow]], ours: str, theirs: str) -> float | None:
    ratios = [
        positive(ours, value) / getattr(paper, theirs)
        for cell, paper in cells
        if (value := (cell.switched_runs if ours == _PREDICTOR else cell).value(ours)) is not None
    ]
    return geometric_mean(ratios) if ratios else None


def beside_paper(results: Results) -> list[Table]:
    """Each problem's ratios, a table for each of the paper's methods, and one of the sizes that differ."""
    published = published_rows(results) if _methods(results) else {}
    return [
        *(_ratios(results, published, pair) for pair in paper_pairs(_methods(results))),
        *(_beside(results, published, method) for method in _methods(results)),
        _sizes(results, published),
    ]


def _ratios(results: Results, published: dict[str, PaperRow], pair: Pair) -> Table:
    comparison = compare(results, pair.pcxc, pair.pcxm, list(published))
    measures = [comparison.published, *map(comparison.measure, ("seconds", "work", "bases"))]
    rows = [
        [
            *(Entry(problem), Entry("large" if problem in LARGE else "small")),
            *(Entry(f"{measure.ratios[problem]:.2f}" if measure else "") for measure in measures),
        ]
        for problem in sorted(measures[0].ratios if measures[0] else (), key=LARGE.__contains__)
    ]
    columns = [
        *(PROBLEM, Column("Size", is_text=True), Column("paper", "Time"), Column("ours", "Time")),
        *(Column("Work"), Column("Bases")),
    ]
    return Table(f"PCxc over PCxm on each problem, {pair.name}", columns, rows).without_empty_columns()


def _beside(results: Results, published: dict[str, PaperRow], method: str) -> Table:
    key, rows = method.partition("@")[0], []
    for problem, paper in published.items():
        cell = results.cell(problem, method)
        rows.append(
            [
                Entry(problem),
                count(getattr(paper, f"ipm_{key}")),
                figure_or_failure(cell, "ipm_iterations"),
                Entry(f"{getattr(paper, f'seconds_{key}'):.2f}"),
                figure(cell, "seconds"),
                count(getattr(paper, f"pcg_{key}")),
                pcg_figure(results, problem, method),
                splitting_figure(cell, _PREDICTOR),
            ]
        )
    columns = [
        PROBLEM,
        *(Column(name, group) for group in ("IPM", "Time (s)") for name in ("paper", "ours")),
        *(Column(name, "PCG") for name in ("paper", "ours, all", "ours, predictor")),
    ]
    return Table(f"{method} beside the paper", columns, rows)


def _sizes(results: Results, published: dict[str, PaperRow]) -> Table:
    rows = []
    for problem, paper in published.items():
        run = results.first_run(problem)
        if (run.rows, run.columns) != (paper.rows, paper.columns):
            rows.append([Entry(problem), *map(count, (paper.rows, run.rows, paper.columns, run.columns))])
    columns = [PROBLEM, *(Column(name, group) for group in ("Rows", "Columns") for name in ("paper", "ours"))]
    return Table("Sizes that differ from the paper's", columns, rows)


def _methods(results: Results) -> list[str]:
    """PCxm and PCxc, with the defaults or as published."""
    labels = (f"{name}{setting}" for setting in (f"@{AS_PUBLISHED}", "") for name in PAPER_NAMES)
    return [label for label in labels if label in results.methods]
