"""`ipmsplit fetch`: fill the cache of problem files."""

from __future__ import annotations

from functools import partial

import click

from ipmsplit.cli.support.terminal import download_progress, note, printable, warn
from ipmsplit.errors import InputError


@click.command()
@click.argument("lists", metavar="LIST", nargs=-1, required=True)
def command(lists: tuple[str, ...]) -> None:
    """Download problems into the cache, and print where each one is.

    LIST is comma-separated sets and problem names. Every file is checked against the catalog. IPMSPLIT_CACHE
    moves the cache, and IPMSPLIT_MIRROR names a folder or URL to try before the public sources.

    \b
    Examples:
      ipmsplit fetch netlib
      ipmsplit fetch afiro,scr15
    """
    from ipmsplit.library.catalog import resolve
    from ipmsplit.library.download import fetch

    problems = resolve(",".join(lists), warn)
    # Nobody can download the paper's unpublished problems, so they do not fail a set that has others.
    has_public = any(problem.collection != "unavailable" for problem in problems)
    failed, width = 0, max(12, *(len(problem.name) for problem in problems))
    for problem in problems:
        try:
            with download_progress() as report:
                path = fetch(problem, partial(report, problem.name))
        except InputError as error:
            if problem.collection == "unavailable" and has_public:
                warn(str(error))
            else:
                note(f"Error: {error}")
                failed += 1
        else:
            click.echo(printable(f"{problem.name:<{width}} {path or 'generated, needs no file'}"))
    if failed:
        raise InputError(f"{failed} of {len(problems)} problems could not be fetched")
