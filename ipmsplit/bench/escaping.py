"""Keep a name plain text in a spreadsheet, in Markdown and in LaTeX."""

from __future__ import annotations

import re

from ipmsplit.formats.spreadsheet import as_text

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # these would extend a preceding \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
}


def for_spreadsheet(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula, a number or a date."""
    return as_text(text)


def from_spreadsheet(text: str) -> str:
    return text.removeprefix("'")


def for_markdown(text: str) -> str:
    """An underscore inside a word is left alone: it cannot start emphasis."""
    return re.sub(r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))


def for_latex(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in one_line(text))
    return re.sub("-(?=-)", "-{}", escaped)


def one_line(text: str) -> str:
    """Line breaks, control characters and undecodable bytes become spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def without_folders(message: str) -> str:
    """Cut each absolute path down to its last part, since results folders get published."""
    return re.sub(r"(?<![\w:/.~])(?:[A-Z]:)?(?:[/\\][^\s/\\'\"]+)+[/\\](?=[^\s/\\])", "", message)
