"""The paper's claim, that PCxc is faster than PCxm, and its explanation, held against a folder's runs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from ipmsplit.bench.methods import AS_PUBLISHED, settings_of
from ipmsplit.bench.report.comparison import FEWEST_PROBLEMS, INTERVALS, Comparison, Measure, compare, ratio
from ipmsplit.bench.report.groups import OF_PAPER, SIZES_NOTE, Group, Pair, groups, paper_pairs
from ipmsplit.bench.report.problem_tables import splitting_share
from ipmsplit.bench.report.results import Results
from ipmsplit.bench.report.stats import CONFIDENCE, rank_correlation
from ipmsplit.bench.report.table import Column, Entry, Table, count

_WHICH = [Column(name, is_text=True) for name in ("Problems", "Size")]


class Verdict(NamedTuple):
    pair: Pair
    group: Group
    comparison: Comparison

    @property
    def time(self) -> Measure | None:
        return self.comparison.measure("seconds")

    @property
    def heading(self) -> list[Entry]:
        return [Entry(self.group.source), Entry(self.group.size), Entry(self.pair.name)]


def verdicts(results: Results) -> list[Verdict]:
    """Within each group of problems, the method as published comes first. `results` has the full labels."""
    pairs = sorted(paper_pairs(results.methods), key=lambda pair: pair.setting != AS_PUBLISHED)
    return [
        Verdict(pair, group, compare(results, pair.pcxc, pair.pcxm, group.problems))
        for group in groups(results)
        for pair in pairs
        if set(group.problems) & set(results.run_by(pair.pcxm, pair.pcxc))
    ]


def claim_table(results: Results, found: Sequence[Verdict]) -> Table:
    rows = []
    for verdict in found:
        comparison, problems = verdict.comparison, set(verdict.group.problems)
        solved = (len(problems.intersection(results.solved_by(method))) for method in verdict.pair[1:])
        rows.append(
            [
                *verdict.heading,
                count(len(problems)),
                *map(count, solved),
                count(comparison.tested),
                *(ratio(comparison.measure(column), 2) for column in ("seconds", "work")),
                Entry(f"{comparison.published.mean:.2f}" if comparison.published else ""),
                ratio(comparison.over_published, 2),
            ]
        )
    columns = [
        *(*_WHICH, Column("Method", is_text=True), Column("Run")),
        *(Column("PCxm", "Solved:"), Column("PCxc", "Solved:"), Column("Tested")),
        *(Column("Time"), Column("Work"), Column("Paper's time"), Column("Time over paper's")),
    ]
    notes = [
        INTERVALS,
        "Tested are the problems that both solved, with a splitting phase and no rescue.",
        "The paper's ratio is that of the same problems, and the last column pairs them one by one.",
        SIZES_NOTE,
    ]
    return Table("PCxc over PCxm", columns, rows, notes).without_empty_columns()


def explanation_table(results: Results, found: Sequence[Verdict]) -> Table:
    rows = []
    for verdict in found:
        time, bases = verdict.time, verdict.comparison.measure("bases")
        if not (time and bases):
            continue
        cells = [[results.cell(problem, method) for method in verdict.pair[1:]] for problem in time.ratios]
        shares = [share for both in cells for cell in both if (share := splitting_share(cell, "seconds"))]
        link = rank_correlation(list(bases.ratios.values()), list(time.ratios.values()))
        rows.append(
            [
                *verdict.heading,
                Entry(f"{median(shares):.0%}" if shares else ""),
                count(sum(all(cell.switched_runs.value("bases") == 1 for cell in both) for both in cells)),
                *map(count, (bases.lower_on, bases.higher_on)),
                ratio(bases, 2),
                *(
                    ratio(verdict.comparison.measure(name), 2)
                    for name in ("pcg_splitting", "seconds_splitting")
                ),
                Entry("{:.2f} (p = {:.2g})".format(*link) if link and len(cells) >= FEWEST_PROBLEMS else ""),
            ]
        )
    columns = [
        *(*_WHICH, Column("Method", is_text=True), Column("Share"), Column("One basis")),
        *(Column(name, "Bases:") for name in ("fewer on", "more on", "ratio")),
        *(Column(name, "Splitting:") for name in ("PCG", "time")),
        Column("Link"),
    ]
    notes = [
        "Share is the splitting phase's part of a run's time, in the median. The key acts only there.",
        "One basis counts the problems on which neither key built a second.",
        "The ratios are PCxc over PCxm, on the tested problems.",
        "Link is Spearman's correlation of a problem's ratio of bases with its ratio of times.",
    ]
    return Table("Does PCxc need fewer bases?", columns, rows, notes).without_empty_columns()


def rule_table(results: Results) -> Table:
    """Each method with `@rule=` against the same method with the paper's rule.

    Time is left out where runs shared the machine.
    """
    rows = []
    for method, plain in _with_rules(results.ours):
        for group in groups(results):
            comparison = compare(results, method, plain, group.problems)
            figures = [comparison.measure(column) for column in ("work", "seconds", "bases", "pcg_splitting")]
            if comparison.is_shared:
                figures[1] = None
            if comparison.tested:
                heading = Entry(group.source), Entry(group.size), Entry(comparison.title)
                rows.append([*heading, count(comparison.tested), *(ratio(each, 2) for each in figures)])
    figures_named = ("Tested", "Work", "Time", "Bases", "Splitting PCG")
    columns = [*_WHICH, Column("Rules", is_text=True), *map(Column, figures_named)]
    return Table("Another rule over the paper's", columns, rows, [INTERVALS]).without_empty_columns()


def _with_rules(labels: Sequence[str]) -> Iterator[tuple[str, str]]:
    for label in labels:
        plain = "@".join(piece for piece in label.split("@") if not piece.startswith("rule="))
        if "rule" in settings_of(label) and plain in labels:
            yield label, plain


def sentence(found: Sequence[Verdict]) -> tuple[str, str]:
    """The conclusion, and the figures that it rests on. Empty if nothing could be tested."""
    tested = [each for each in found if each.comparison.tested and each.pair.setting in ("", AS_PUBLISHED)]
    sources = list(dict.fromkeys(each.group.source for each in tested))
    firsts = [next(each.group for each in tested if each.group.source == source) for source in sources]
    whole = [each for each in tested if each.group in firsts]
    large = [each for each in tested if each.group[:2] == (OF_PAPER, "large") and each not in whole]
    if not whole:
        return "", ""
    parts = [[each for each in whole if each.group == group] for group in firsts]
    parts.insert(1, large)
    clauses = "; ".join(_clause(part, is_first=part is parts[0]) for part in parts if part)
    return _conclusion(whole, large), f"{clauses}."


def _conclusion(whole: Sequence[Verdict], large: Sequence[Verdict]) -> str:
    def showing(among: Sequence[Verdict], finding: str) -> int:
        return sum(each.time is not None and each.time.finding == finding for each in among)

    faster, slower, total = showing(whole, "lower"), showing(whole, "higher"), len(whole)
    if faster == total:
        by_less = any((over := each.comparison.over_published) and over.finding == "higher" for each in whole)
        return "PCxc is faster than PCxm" + (", by less than in the paper" if by_less else "")
    if slower == total:
        return "PCxc is slower than PCxm"
    if faster or slower:
        also = f", and slower in {slower}" if slower else ""
        return f"PCxc is shown to be faster than PCxm in {faster or 'none'} of {total} comparisons{also}"
    gains = showing(large, "lower")
    some = "" if gains == len(large) else f" in {gains} of {len(large)} comparisons"
    but = f", but it is faster on the large problems{some}" if gains else ""
    return f"Overall, PCxc is not shown to be faster or slower than PCxm{but}"


def _clause(part: Sequence[Verdict], is_first: bool) -> str:
    """Such as `on the paper's problems, 0.97 (0.92 to 1.02) with our defaults, where the paper has 0.84`."""
    source, size, _ = part[0].group
    problems = "problems" if size == "all" else f"{size} problems"
    place = f"on {source} {problems}" if source == OF_PAPER else f"on {problems} that the paper did not use"
    figures: list[str] = []
    for each in part:
        text, paper = ratio(each.time, 2).text, each.comparison.published
        if is_first and not figures:
            text = text.replace("(", f"({CONFIDENCE:.0%} interval ") + " of PCxm's time"
        how = "as published" if each.pair.setting else "with our defaults"
        figures.append(f"{text} {how}" + (f", where the paper has {paper.mean:.2f}" if paper else ""))
    return f"{place}{' it takes' if is_first else ','} {', and '.join(figures)}"
