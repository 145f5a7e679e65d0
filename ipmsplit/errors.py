"""The errors that a user can cause and put right."""

from collections.abc import Iterable


class InputError(ValueError):
    """A file, a model or a problem could not be had or read. The message names the cause and the place."""


class NotNumbersError(InputError, TypeError):
    """Data that should be real numbers are something else. SciPy raises a TypeError for that."""


class OptionError(ValueError):
    """A setting or a method is unknown, out of range or misbehaves."""


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """A sentence, after a space, that offers the known name nearest to the word; empty if none is near."""
    from difflib import get_close_matches

    text, names = str(word).lower(), list(known)
    close = [name for name in names if text in name.split("-")] or get_close_matches(text, names, n=1)
    close = close or [name for name in names if text and text in name]
    return f" Did you mean {close[0]!r}?" if close else ""
