"""A study's tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from statistics import median
from typing import NamedTuple

import pandas as pd

from ipmsplit.bench.report.table import Column, Entry, Mark, Table, least_in_bold
from ipmsplit.bench.store.manifest import describe_settings
from ipmsplit.bench.store.provenance import describe_host, describe_method, describe_software
from ipmsplit.formats.spreadsheet import as_text
from ipmsplit.study.follow import Study
from ipmsplit.study.measure import Figures
from ipmsplit.study.spectrum import PROBES, SEED

ESTIMATED = Mark("~", f"Estimated from {PROBES} seeded random vectors; study.csv has each standard error")
UNCONVERGED = Mark("†", "PCG did not converge")


class Quantity(NamedTuple):
    field: str
    name: str
    style: str
    note: str


QUANTITIES = (
    Quantity("frobenius", "|W|_F", ".4g", "The Frobenius norm of W; exact unless marked."),
    Quantity("condition", "Condition number", ".3g", "Of I + WW', by Lanczos, which errs on the low side."),
    Quantity("lu_nonzeros", "LU nonzeros", ".0f", "Entries of the factors of B, the diagonal counted once."),
    Quantity("pcg_iterations", "PCG iterations", ".0f", "On the iterate's predictor system."),
)


def summary(study: Study) -> Table:
    """A line for each ordering."""
    series = [[step.figures[method.label] for step in study.steps] for method in study.methods]
    columns = [
        [Entry(method.label) for method in study.methods],
        *(_entries(quantity, series) for quantity in QUANTITIES),
        [Entry(str(sum(not figures.converged for figures in each))) for each in series],
    ]
    headings = [
        Column("Ordering", is_text=True),
        *(Column(quantity.name, "Total" if _is_summed(quantity) else "Median") for quantity in QUANTITIES),
        Column("Unconverged", "Total"),
    ]
    return Table("Summary over the iterates", headings, list(zip(*columns, strict=True)))


def by_iterate(study: Study, quantity: Quantity) -> Table:
    headings = [Column("Iteration"), Column("mu"), *(Column(method.label) for method in study.methods)]
    rows = [
        [
            Entry(str(step.line.number)),
            Entry(f"{step.mu:.1e}"),
            *_entries(quantity, [[figures] for figures in step.figures.values()]),
        ]
        for step in study.steps
    ]
    return Table(
        quantity.name,
        headings,
        rows,
        [quantity.note, "Bold marks the least of a row, where the difference is considerable."],
    )


def _is_summed(quantity: Quantity) -> bool:
    return quantity.field == "pcg_iterations"


def _entries(quantity: Quantity, series: Sequence[Sequence[Figures]]) -> list[Entry]:
    """An entry for each ordering. A count at which PCG gave up is never the best."""
    entries = []
    for each in series:
        values = [getattr(figures, quantity.field) for figures in each]
        value = sum(values) if _is_summed(quantity) else median(values)
        entries.append(Entry(format(value, quantity.style), mark=_mark(quantity, each)))
    ranked = least_in_bold([Entry("1e999") if entry.mark == UNCONVERGED else entry for entry in entries])
    return [replace(entry, bold=rank.bold) for entry, rank in zip(entries, ranked, strict=True)]


def _mark(quantity: Quantity, series: Sequence[Figures]) -> Mark | None:
    if quantity.field == "frobenius" and any(figures.frobenius_error is not None for figures in series):
        return ESTIMATED
    if quantity.field == "pcg_iterations" and not all(figures.converged for figures in series):
        return UNCONVERGED
    return None


def made_with(study: Study) -> Table:
    settings = describe_settings(study.options, math.inf)
    del settings["memory_limit"]
    facts = {
        "Followed": study.followed.label,
        "Machine": describe_host()[1],
        "Software": ", ".join(f"{name} {version}" for name, version in describe_software().items()),
        "Settings": ", ".join(f"{name}={value}" for name, value in settings.items()),
        "Seed": str(SEED),
        **{each.name: describe_method(each) for each in (study.followed, *study.methods) if each.key_file},
    }
    rows = [[Entry(name), Entry(fact)] for name, fact in facts.items()]
    return Table("Made with", [Column("Item", is_text=True), Column("Value", is_text=True)], rows)


def csv(study: Study) -> str:
    """A line for each iterate and ordering, with every digit."""
    names = ["problem", "followed", "iteration", "rows", "mu", "rescues", "method"]
    names += [*(field.name for field in fields(Figures)), "frobenius_exact"]
    lines = [
        [
            *(study.problem, study.followed.label, step.line.number, step.rows, step.mu, step.line.rescues),
            *(label, *asdict(figures).values(), figures.frobenius_error is None),
        ]
        for step in study.steps
        for label, figures in step.figures.items()
    ]
    cells = [[_cell(value) for value in line] for line in lines]
    return pd.DataFrame(cells, columns=names).to_csv(index=False, lineterminator="\n")


def _cell(value: object) -> str:
    if isinstance(value, str):
        return as_text(value)
    return "" if value is None else str(value).lower()
