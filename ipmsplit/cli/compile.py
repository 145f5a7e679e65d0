"""`ipmsplit compile`: fill the kernel cache ahead of the first solve."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from time import perf_counter

import click

from ipmsplit.cli.support.terminal import compiling_notice
from ipmsplit.errors import InputError

_SAMPLE = b"""NAME SAMPLE
ROWS
 N COST
 L LIMIT
COLUMNS
 X COST -1 LIMIT 1
RHS
 RHS LIMIT 4
RANGES
 RANGE LIMIT 2
BOUNDS
 UP BOUND X 3
ENDATA
"""
_LP_SAMPLE = b"Minimize\n - x\nSubject To\n 2 x <= 4\nEnd\n"


@click.command()
@click.option("--methods", metavar="LIST", help="Comma-separated methods.  [default: all]")
def command(methods: str | None) -> None:
    """Compile the kernels now, so that no later command waits.

    They are cached in NUMBA_CACHE_DIR, or else in the user's cache folder.

    \b
    Examples:
      ipmsplit compile
      ipmsplit compile --methods auto
    """
    from ipmsplit.bench.methods import parse_methods
    from ipmsplit.compiled.folder import cache_root
    from ipmsplit.driver.warm_up import warm_up
    from ipmsplit.formats.read import parse_model
    from ipmsplit.methods import METHODS
    from ipmsplit.options import Options

    if cache_root() is None:
        raise InputError("the kernel cache cannot be written. Set NUMBA_CACHE_DIR to a folder that can.")
    chosen = parse_methods(",".join(METHODS) if methods is None else methods)
    jobs: dict[str, Callable[[], object]] = {
        "reader": lambda: [parse_model(sample, "sample") for sample in (_SAMPLE, _LP_SAMPLE)]
    }
    jobs |= {method.label: partial(warm_up, method.options(Options())) for method in chosen}
    with compiling_notice():
        for name, job in jobs.items():
            start = perf_counter()
            job()
            click.echo(f"{name:<9} ready in {perf_counter() - start:.1f} s")
