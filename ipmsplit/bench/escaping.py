"""Keep a name plain text in Markdown and in LaTeX, and a message fit to publish."""

from __future__ import annotations

import os
import re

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
_PATH_START = re.compile(r"(?<![\w:/.~])(?:[A-Z]:)?[/\\](?=[^\s/\\])")
_SEPARATOR = re.compile(r"[/\\]")
_PLAIN_FOLDERS = re.compile(r"(?:[^\s/\\'\"]+[/\\])+(?=[^\s/\\])")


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
    """Cut the folder off each absolute path, since results folders get published.

    A folder that exists here is found whatever its name holds. One that does not is told by its shape,
    unless it is in quotes: that is how messages give the name of a row or a column.
    """
    for root in reversed(list(_PATH_START.finditer(message))):
        start = root.start()
        ends = [match.end() for match in _SEPARATOR.finditer(message, root.end())]
        existing = max((end for end in ends if os.path.isdir(message[start:end])), default=0)
        if existing or message[start - 1 : start] not in ("'", '"'):
            plain = _PLAIN_FOLDERS.match(message, existing or root.end())
            message = message[:start] + message[plain.end() if plain else existing or start :]
    return message
