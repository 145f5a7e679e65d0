"""Keep a name plain text in a spreadsheet, in Markdown and in LaTeX."""

from __future__ import annotations

import re

_MONTH = (
    "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
)
_NOT_TEXT = re.compile(
    r"\s*[=+\-@'#].*"  # a formula, an error value, or the guard itself
    r"|[\d\s.,:/%$()+\-e]*\d[\s%).]*(?:[ap]m)?"  # a number, a date or a time
    rf"|[\d\s./\-]*{_MONTH}[\s./\-]*\d[\d\s./\-]*|\d[\d\s./\-]*{_MONTH}|true|false",
    re.IGNORECASE | re.DOTALL,
)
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
    is_word = re.fullmatch(r"[eE]\d+", text)
    return "'" + text if _NOT_TEXT.fullmatch(text) and not is_word else text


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
