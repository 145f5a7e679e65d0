"""Writes a result, with the model's names, as JSON or CSV. docs/guides/formats.md describes both."""

from __future__ import annotations

import csv
import io
import json
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ipmsplit.errors import InputError
from ipmsplit.formats.files import check_writable, write_atomically
from ipmsplit.formats.spreadsheet import as_text
from ipmsplit.model import Model
from ipmsplit.numerics.arrays import Floats
from ipmsplit.result import Result

_Record: TypeAlias = dict[str, str | int | float | list[Any] | None]
_Ranges: TypeAlias = tuple[dict[str, Floats], dict[str, Floats]]
"""Further fields of the columns, and of the rows. The columns have all that the rows have."""

FORMAT_VERSION = 3
"""Each format adds to the one before. 2: the basis. 3: warnings, bounds, slacks, costs and ranges.

Format 2 wrote the CSV's `vertex` among the numbers. It is now among the words.
"""

SIGN_CONVENTION = (
    "cost = A' dual + reduced_cost, whether minimising or maximising: each multiplier is the rate at which "
    "the objective changes with the bound that is active"
)
_CERTIFICATES = {
    "farkas": (
        "the rows hold y and the columns -A'y; multiplying each by its lower bound where it is positive and "
        "by its upper bound where it is negative gives a sum above 0, which no feasible point allows"
    ),
    "ray": "the columns hold a direction d that improves the objective and meets no bound; the rows hold Ad",
    "crossed_bounds": "1 marks a row or column whose lower bound lies above its upper bound",
}
_CSV_FIELDS = (
    *("kind", "name", "value", "reduced_cost", "activity", "dual", "certificate", "text", "basis"),
    *("lower", "upper", "slack", "cost"),
)


def check_solution_path(path: str | os.PathLike[str]) -> None:
    """Raise InputError now if `write_solution` is bound to fail later."""
    _suffix(path)
    check_writable(path)


def write_solution(
    model: Model, result: Result, path: str | os.PathLike[str], ranges: _Ranges | None = None
) -> None:
    """Write the point, its multipliers and any certificate, in the format that the path's suffix names."""
    facts, lines = _facts(model, result), line_records(model, result, ranges)
    if _suffix(path) == ".json":
        text = _as_json(facts, **lines)
    else:
        text = _as_csv(facts, [*_CSV_FIELDS, *(ranges[0] if ranges else ())], **lines)
    write_atomically(path, text.encode(errors="replace"))


def line_records(model: Model, result: Result, ranges: _Ranges | None = None) -> dict[str, list[_Record]]:
    """The `variables` and the `constraints` of a solution file."""
    of_columns, of_rows = ranges or ({}, {})
    return {
        "variables": _variables(model, result, of_columns),
        "constraints": _constraints(model, result, of_rows),
    }


def _suffix(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".csv"):
        raise InputError(f"cannot write {os.fspath(path)}: a solution file's name must end in .json or .csv")
    return suffix


def answer(model: Model, result: Result) -> _Record:
    """The fields of `solve --json`. The reader's warnings come before the solver's."""
    warnings = [*model.warnings, *result.warnings]
    attempts = [_finite(attempt._asdict()) for attempt in result.attempts]
    words: _Record = {"message": result.message, "warnings": warnings, "attempts": attempts}
    return _finite({**result.summary(), "bound": result.bound, **words})


def _facts(model: Model, result: Result) -> _Record:
    kind = result.certificate.kind if result.certificate else None
    return {
        "format": "ipmsplit-solution",
        "format_version": FORMAT_VERSION,
        **answer(model, result),
        "sense": "maximize" if model.maximize else "minimize",
        "sign_convention": SIGN_CONVENTION,
        "certificate": kind,
        "certificate_meaning": _CERTIFICATES[kind] if kind else None,
    }


def _variables(model: Model, result: Result, ranges: dict[str, Floats]) -> list[_Record]:
    return _records(
        name=[*map(model.column_name, range(model.columns))],
        value=result.x,
        reduced_cost=result.reduced_costs,
        certificate=result.certificate.columns if result.certificate else None,
        basis=result.column_basis or None,
        **_room(model.lower, result.x, model.upper),
        cost=model.cost,
        **ranges,
    )


def _constraints(model: Model, result: Result, ranges: dict[str, Floats]) -> list[_Record]:
    return _records(
        name=[*map(model.row_name, range(model.rows))],
        activity=result.activities,
        dual=result.duals,
        certificate=result.certificate.rows if result.certificate else None,
        basis=result.row_basis or None,
        **_room(model.row_lower, result.activities, model.row_upper),
        **ranges,
    )


def _room(lower: Floats, values: Floats, upper: Floats) -> dict[str, Floats]:
    """The slack is the distance to the nearer bound, and negative outside the bounds."""
    with np.errstate(all="ignore"):
        return {"lower": lower, "upper": upper, "slack": np.minimum(values - lower, upper - values)}


def _records(**fields: Floats | Sequence[str] | None) -> list[_Record]:
    """One record for each line, of the fields that are not None."""
    given = {
        key: values.astype(float).tolist() if isinstance(values, np.ndarray) else values
        for key, values in fields.items()
        if values is not None
    }
    return [_finite(dict(zip(given, line, strict=True))) for line in zip(*given.values(), strict=True)]


def _finite(record: _Record) -> _Record:
    """JSON has no NaN or infinity, so they become None. Adding 0 turns -0.0 into 0.0."""
    for key, value in record.items():
        if isinstance(value, float):
            record[key] = float(value) + 0.0 if math.isfinite(value) else None
    return record


def _as_json(facts: _Record, variables: list[_Record], constraints: list[_Record]) -> str:
    """One line for each fact, variable and constraint, so that grep and diff work."""
    dump = json.JSONEncoder(ensure_ascii=False).encode
    members = [f" {dump(key)}: {dump(value)}" for key, value in facts.items()]
    for key, records in (("variables", variables), ("constraints", constraints)):
        members.append(f' "{key}": [' + ",".join(f"\n  {dump(record)}" for record in records) + "\n ]")
    return "{\n" + ",\n".join(members) + "\n}\n"


def _as_csv(facts: _Record, fields: list[str], variables: list[_Record], constraints: list[_Record]) -> str:
    """Words have a column of their own, so that every other column holds numbers only."""
    stream = io.StringIO()
    table = csv.DictWriter(stream, fields)
    table.writeheader()
    for key, value in facts.items():
        table.writerow({"kind": "info", "name": key, **_cell(value)})
    for kind, records in (("variable", variables), ("constraint", constraints)):
        table.writerows({**record, "kind": kind, "name": as_text(str(record["name"]))} for record in records)
    text = stream.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to see UTF-8.


def _cell(fact: object) -> dict[str, object]:
    if isinstance(fact, bool):
        return {"text": str(fact).lower()}
    if isinstance(fact, list):
        fact = " | ".join(each["name"] if isinstance(each, dict) else each for each in fact)
    return {"text": as_text(fact)} if isinstance(fact, str) else {"value": fact}
