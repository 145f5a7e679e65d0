"""Comments between /* and */, which HiGHS reads and people type out of habit."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ipmsplit.formats.text.blocks import Block
from ipmsplit.formats.text.faults import LineError

_COMMENT = rb"(?s)\\[^\n]*+|%s/\*.*?(\*/|\Z)"
"""A backslash's comment is matched only so that a /* inside it opens nothing."""


def without_block_comments(
    blocks: Iterable[Block], spaced: bool, warnings: list[str]
) -> Iterator[tuple[bytes, int]]:
    """Each block's text, with as many lines as before, and the number of its first line."""
    pattern = re.compile(_COMMENT % (rb"(?<!\S)" if spaced else b""))
    first = unclosed = 0
    for block in blocks:
        text = b"/* " + block.text if unclosed else block.text
        kept, done = [], 0
        for comment in pattern.finditer(text) if b"/*" in text else ():
            if comment[1] is None:
                continue
            if not (first and (comment[1] or unclosed)):
                unclosed = block.first_line + text.count(b"\n", 0, comment.start())
                first = first or unclosed
            unclosed = 0 if comment[1] else unclosed
            kept += [text[done : comment.start()], b" " + b"\n" * comment[0].count(b"\n")]
            done = comment.end()
        yield b"".join([*kept, text[done:]]), block.first_line
    if unclosed:
        raise LineError(unclosed, "the comment that /* opens here is never closed by */")
    if first:
        warnings.append(f"line {first}: /* is taken to open a comment, as in HiGHS; CPLEX has none such")
