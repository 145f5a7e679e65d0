"""`ipmsplit report`: rebuild a results folder's tables and plots from its runs."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ipmsplit.cli.support.folders import folder_path
from ipmsplit.cli.support.terminal import note, warn

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from ipmsplit.bench.report.pages import Report
    from ipmsplit.bench.report.paper.page import Reproduction
    from ipmsplit.bench.report.sensitivity import Sensitivity


@click.command()
@click.argument("folders", metavar="DIR...", type=folder_path, nargs=-1, required=True)
@click.option(
    "--embed",
    type=folder_path,
    metavar="PAGE.md",
    help="Also put Tabela 2 into this page, between <!-- table2: begin --> and <!-- table2: end -->.",
)
@click.option(
    "--blocks",
    metavar="LIST",
    help="With --embed: fill these blocks, such as claim,work, from all the folders, and write nothing else.",
)
@click.option("-q", "--quiet", is_flag=True, help="Write the files, and print nothing.")
def command(folders: tuple[Path, ...], embed: Path | None, blocks: str | None, quiet: bool) -> None:
    """Rebuild the tables and plots of a bench, without solving.

    Reads DIR/runs.csv. Writes report.md with the statistics and the verdict, table1 and table2 as Markdown,
    CSV and LaTeX, vs-paper.md, and the plots. In a folder of `sensitivity` or `reproduce` it rebuilds that
    command's files. The latter takes in the runs of any further folders.

    \b
    Blocks:
      table2-as-coded, table2-as-published   Tabela 2 beside ours
      table2-brief           The first of those, without seconds
      sentence, answers      The verdict on the paper, short and whole
      to-paper, lab          Our counts against the paper's, and its group's code
      claim, claim-brief     Whether PCxc gains
      explanation, selection How it does, and what the bases cost
      verdicts, failures     Each comparison, and the runs left out
      work                   How well work predicts time
      rules, over-pcxc       Each rule, and counts over pcxc's
      sensitivity            Each setting

    \b
    Examples:
      ipmsplit report results/demo
      ipmsplit report results/paper results/replication --embed notes.md --blocks claim,explanation
    """
    from ipmsplit.bench.methods import split_list
    from ipmsplit.bench.report.embed import embedded
    from ipmsplit.formats.files import write_atomically

    if blocks is not None and not embed:
        raise click.UsageError("--blocks needs --embed PAGE.md, the page that has their markers.")
    folders = tuple(each.parent if each.name == "runs.csv" and each.is_file() else each for each in folders)
    if embed:
        write_atomically(embed, embedded(embed, folders, split_list(blocks or "table2")))
    for report in _reports(folders) if blocks is None else ():
        publish(report, quiet)


def _reports(folders: Sequence[Path]) -> Iterator[Report | Sensitivity | Reproduction]:
    """Of the kind that each folder has. One of `reproduce` takes in the runs of the folders after it."""
    from ipmsplit.bench.report.pages import Report
    from ipmsplit.bench.report.paper.page import Reproduction
    from ipmsplit.bench.report.sensitivity import Sensitivity

    for at, folder in enumerate(folders):
        if (folder / Reproduction.name).exists():
            yield Reproduction(*folders[at:])
            return
        yield Sensitivity(folder) if (folder / Sensitivity.name).exists() else Report(folder)


def publish(report: Report | Sensitivity | Reproduction, quiet: bool) -> None:
    """Write the report's files first, so that a closed pipe costs none of them."""
    for path in report.write():
        warn(f"{path} is open in another program, so it is out of date. Close it, and run `ipmsplit report`.")
    if not quiet:
        click.echo(report.text(lambda text: click.style(text, bold=True)), nl=False)
        note(f"\nThe full report is {report.folder / report.name}")
