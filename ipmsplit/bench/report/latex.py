"""Fit a table on the pages of a plain LaTeX article, with no package but booktabs.

Widths are estimated from the numbers of characters. A table that is too wide is cut between its column
groups, one that is too long between its rows, and long text is wrapped.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ipmsplit.bench.escaping import for_latex

LINE_POINTS = 345.0
"""The text width of the article class."""
CHARACTER_POINTS = 4.5
"""A digit in footnote size, and a little for bold ones."""
PADDING_POINTS = 3
ROWS_TO_A_PAGE = 44
LONGEST_CELL = 30
"""Longer text is wrapped, in a column of this many characters."""


@dataclass(frozen=True)
class Strip:
    """One column, from its headings down."""

    group: str
    name: str
    is_text: bool
    cells: Sequence[str]
    """In LaTeX."""
    lengths: Sequence[int]
    """The characters that each cell shows."""

    @property
    def wraps(self) -> bool:
        return max([len(self.name), *self.lengths]) > LONGEST_CELL

    @property
    def points(self) -> float:
        return min(max([len(self.name), *self.lengths]), LONGEST_CELL) * CHARACTER_POINTS

    @property
    def alignment(self) -> str:
        return f"p{{{self.points:.0f}pt}}" if self.wraps else "l" if self.is_text else "r"


def floats(title: str, caption: str, strips: Sequence[Strip]) -> str:
    """One float, or several that each repeat the columns that name a row. LaTeX numbers them."""
    title = re.sub(r"^Tabela \d: (.)", lambda match: match[1].upper(), title)
    label = "tab:" + re.sub(r"[^a-z0-9]+", "-", title.lower().replace("/", "over")).strip("-")
    pieces = [(side, rows) for side in _sides(strips) for rows in _pages(side)]
    captions = [
        f"{title}{'' if title.endswith('?') else '.'} {caption}".strip(),
        *[f"{title} (continued)."] * (len(pieces) - 1),
    ]
    labels = [label, *(f"{label}:{number}" for number in range(2, len(pieces) + 1))]
    texts = [_float(name, words, *piece) for name, words, piece in zip(labels, captions, pieces, strict=True)]
    return "".join(texts) + ("\\clearpage\n" if len(pieces) > 1 else "")  # LaTeX can hold back few floats.


def _groups(strips: Sequence[Strip]) -> list[list[Strip]]:
    return [list(members) for _, members in groupby(strips, lambda strip: strip.group)]


def _width(strips: Sequence[Strip]) -> float:
    padding = 2 * PADDING_POINTS
    return sum(
        max(sum(strip.points + padding for strip in group), len(group[0].group) * CHARACTER_POINTS + padding)
        for group in _groups(strips)
    )


def _sides(strips: Sequence[Strip]) -> Iterator[list[Strip]]:
    """Sets of columns that fit the line. A group stays whole if it can."""
    names = max(next((at for at, strip in enumerate(strips[:4]) if not strip.is_text), 1), 1)
    lead, side = list(strips[:names]), list(strips[:names])
    for group in _groups(strips[names:]):
        for block in [group] if _width(lead + group) <= LINE_POINTS else [[strip] for strip in group]:
            if len(side) > names and _width(side + block) > LINE_POINTS:
                yield side
                side = list(lead)
            side += block
    yield side


def _pages(strips: Sequence[Strip]) -> Iterator[range]:
    start = lines = 0
    for row, lengths in enumerate(zip(*(strip.lengths for strip in strips), strict=True)):
        height = 1 + max(lengths) // (LONGEST_CELL + 1)
        if row > start and lines + height > ROWS_TO_A_PAGE:
            yield range(start, row)
            start, lines = row, 0
        lines += height
    yield range(start, len(strips[0].cells))


def _float(label: str, caption: str, strips: Sequence[Strip], rows: range) -> str:
    lines = [
        r"\begin{table}[htbp]",
        rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{PADDING_POINTS}pt}}",
        rf"\caption{{{for_latex(caption)}}}\label{{{label}}}\smallskip",
        rf"\begin{{tabular}}{{{''.join(strip.alignment for strip in strips)}}}",
        r"\toprule",
        *_group_headings(strips),
        _row([for_latex(strip.name) for strip in strips]),
        r"\midrule",
        *(_row([strip.cells[row] for strip in strips]) for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _group_headings(strips: Sequence[Strip]) -> list[str]:
    spans, rules, first = [], [], 1
    for group in _groups(strips):
        spans.append(rf"\multicolumn{{{len(group)}}}{{c}}{{{for_latex(group[0].group)}}}")
        if group[0].group:
            rules.append(rf"\cmidrule(lr){{{first}-{first + len(group) - 1}}}")
        first += len(group)
    return [_row(spans), " ".join(rules)] if rules else []


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"
