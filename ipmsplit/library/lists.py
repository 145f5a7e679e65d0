"""Files that list problems, one to a line."""

from __future__ import annotations

import os
from collections.abc import Container
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ipmsplit.errors import InputError

_SUFFIXES = (".txt", ".list", ".lst", ".test")
_TELLING_LINES = 5
"""A model may have one of those suffixes too. It names no problem in this many lines."""


class Line(NamedTuple):
    number: int
    item: str
    """A name as it stands, or a path, taken from the list's own folder."""


def is_list(path: str, names: Container[str]) -> bool:
    """Whether the file has a list's suffix, and begins like one."""
    if not (path.lower().endswith(_SUFFIXES) and os.path.isfile(path)):
        return False
    try:
        with open(path, "rb") as file:
            head = _lines(_decoded(file.read(2**16), "ignore"), path, names)
    except OSError:
        return False
    return any(item.lower() in names or os.path.exists(item) for _, item in islice(head, _TELLING_LINES))


def read_list(path: str, names: Container[str]) -> list[Line]:
    """The lines that are neither blank nor comments. `names` holds the sets and problems, in lower case."""
    try:
        lines = _lines(_decoded(Path(path).read_bytes(), "strict"), path, names)
    except UnicodeDecodeError:
        raise InputError(f"{path}: a list of problems must be UTF-8 text") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the list cannot be read: {getattr(error, 'strerror', error)}") from None
    if not lines:
        raise InputError(f"{path}: the list names no problem")
    return lines


def _decoded(data: bytes, errors: str) -> str:
    """Windows PowerShell writes UTF-16 when `dir` is sent to a file."""
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors)


def _lines(text: str, path: str, names: Container[str]) -> list[Line]:
    items = ((number, line.strip()) for number, line in enumerate(text.splitlines(), 1))
    folder = os.path.dirname(path)
    return [
        Line(number, item if item.lower() in names else os.path.join(folder, os.path.expanduser(item)))
        for number, item in items
        if item and not item.startswith("#")
    ]
