"""Calls into a user's code. Whatever goes wrong there is an OptionError that names the file and the line."""

from __future__ import annotations

import inspect
import os
import traceback
from functools import partial
from types import TracebackType
from typing import Any

from ipmsplit.errors import OptionError
from ipmsplit.numerics.clock import TimeLimitError


def bare(code: object) -> Any:
    """The function or class, without the parameters that were bound to it."""
    while isinstance(code, partial):
        code = code.func
    return code


def name_of(code: object) -> str:
    code = bare(code)
    return str(getattr(code, "__name__", type(code).__name__))


def describe(code: object) -> str:
    """As in `my.py, line 3: MyRule`. A class stands at its first method, since it has no line of its own."""
    function, name = bare(code), getattr(bare(code), "__qualname__", name_of(code)).rpartition("<locals>.")[2]
    source = _source_of(function)
    return f"{source.co_filename}, line {source.co_firstlineno}: {name}" if source else name


def _source_of(code: Any) -> Any:
    if hasattr(code, "__code__") or hasattr(code, "__wrapped__"):
        return getattr(inspect.unwrap(code), "__code__", None)
    members = vars(code if isinstance(code, type) else type(code)).values()
    sources = [member.__code__ for member in members if inspect.isfunction(member)]
    return next((source for source in sources if source.co_filename != "<string>"), None)


def place_of(error: BaseException, path: str) -> str:
    """The last line that the error passed in the file `path` or in its folder; empty if there is none."""
    folder, ours = os.path.dirname(os.path.abspath(path)) + os.sep, os.path.dirname(os.path.dirname(__file__))
    passed = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        passed.append((error.filename, error.lineno or 1))
    for file, line in reversed(passed):
        whole = os.path.abspath(file)
        is_beside = whole.startswith(folder) and file.endswith(".py") and "site-packages" not in whole
        if file == path or (is_beside and not whole.startswith(ours + os.sep)):
            return f"{file}, line {line}"
    return ""


def cause_of(error: BaseException) -> str:
    return f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"


class calling:
    """Turns what the block raises into an OptionError. A class, since PCG enters it at every step."""

    def __init__(self, code: object) -> None:
        self._code = code

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if not isinstance(error, Exception | SystemExit) or isinstance(error, TimeLimitError | MemoryError):
            return
        where, source = describe(self._code), _source_of(bare(self._code))
        if source and (place := place_of(error, source.co_filename)):
            where = f"{place}: {where.rpartition(': ')[2]}"
        raise OptionError(f"{where} raised {cause_of(error)}") from error
