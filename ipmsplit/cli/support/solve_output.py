"""How `solve` words its iteration log, its answer and its trace."""

from __future__ import annotations

import json
import shlex
from dataclasses import astuple, fields
from typing import TYPE_CHECKING

from ipmsplit.cli.support.terminal import printable

if TYPE_CHECKING:
    from ipmsplit.explain.ranging import Ranging
    from ipmsplit.model import Model
    from ipmsplit.result import Iteration, Result

_TIMED_PARTS = ("presolve", "factorization", "basis", "pcg", "other")


def cause(model: Model, result: Result, source: str, maximize: bool | None, feasibility_tol: float) -> str:
    """The few rows or columns of a small certificate, or else the command that finds few."""
    if result.certificate is None:
        return ""
    from ipmsplit.explain.wording import named_cause
    from ipmsplit.options import Options

    sense = [] if maximize is None else ["--maximize" if maximize else "--minimize"]
    tolerance = ["--feasibility-tol", f"{feasibility_tol:g}"] * (feasibility_tol != Options.feasibility_tol)
    command = shlex.join(["ipmsplit", "explain", source, *sense, *tolerance])
    return named_cause(model, result.certificate) or f"To find it, run: {command}"


def as_text(result: Result, wants_vertex: bool, cause: str = "") -> str:
    lines = {"Problem": result.problem, "Method": result.method, "Status": result.status}
    if result.status != "optimal":
        lines["Reason"] = result.message
    if cause:
        lines["Cause"] = cause
    if result.bound is not None:
        lines["Bound"] = f"{result.bound:.10g}"
    if result.objective is not None:
        lines["Objective" if result.status == "optimal" else "Best point"] = f"{result.objective:.10g}"
        lines["Residuals"] = (
            f"primal {result.primal_residual:.1e}, dual {result.dual_residual:.1e}, gap {result.gap:.1e}"
        )
        lines["Violation"] = f"{result.violation:.1e}"
    if result.folded_rows is not None:
        lines["Folded"] = f"to {result.folded_rows} rows and {result.folded_columns} columns"
    lines["Iterations"] = str(result.ipm_iterations)
    if result.simplex_iterations:
        lines["Simplex"] = f"{result.simplex_iterations} pivots"
    if result.paper_test is not None:
        lines["Paper test"] = "met" if result.paper_test else f"not met: {result.paper_failure}"
    if result.pcg_iterations:
        lines["PCG"] = (
            f"{result.pcg_iterations} (cholesky {result.pcg_cholesky}, splitting {result.pcg_splitting})"
        )
    if result.switch_iteration is not None:
        lines["Splitting"] = (
            f"from iteration {result.switch_iteration}, bases {result.bases}, rescues {result.rescues}"
        )
    elif result.rescues:
        lines["Rescues"] = str(result.rescues)
    if result.work:
        lines["Work"] = (
            f"{result.work:.3g} (cholesky {result.work_cholesky:.3g}, selection {result.work_selection:.3g}, "
            f"lu {result.work_lu:.3g}, pcg {result.work_pcg:.3g})"
        )
    if result.vertex and not result.seconds_crossover:
        lines["Vertex"] = "yes"
    elif result.vertex:
        lines["Vertex"] = (
            f"after {result.crossover_pushes} pushes and {result.crossover_pivots} pivots, "
            f"in {result.seconds_crossover:.3f} s"
        )
    elif wants_vertex and result.status == "optimal":
        lines["Vertex"] = f"none. {result.message}"
    parts = ", ".join(f"{part} {getattr(result, f'seconds_{part}'):.3f}" for part in _TIMED_PARTS)
    lines["Seconds"] = f"{result.seconds:.3f} ({parts})"
    return printable("\n".join(f"{label:<12}{text}" for label, text in lines.items()))


def as_json(model: Model, result: Result, ranging: Ranging | None = None) -> str:
    from ipmsplit.formats.solution import answer, line_records

    lines = line_records(model, result, ranging.fields()) if ranging else {}
    return json.dumps({**answer(model, result), **lines}, allow_nan=False)


def write_trace(path: str | None, steps: list[Iteration]) -> None:
    """Write the iterations as CSV, if a path is given."""
    from ipmsplit.formats.files import write_atomically
    from ipmsplit.result import Iteration

    if path is not None:
        rows = [[field.name for field in fields(Iteration)], *map(astuple, steps)]
        write_atomically(path, "".join(",".join(map(str, row)) + "\n" for row in rows).encode())
