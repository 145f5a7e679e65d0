"""Keeps a name in a CSV file from turning into a formula, a number or a date in a spreadsheet."""

import re

_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_MONTH_ENDINGS = "uary|ruary|ch|il|e|y|ust|t|tember|ober|ember"
_CONVERTED = re.compile(
    rf"""(?isx)
    [\s=+\-@'\#].*                                            # a formula, an error value, or our own mark
    | (?=.*\d) [\d\s.,:/%()$€£+\-]+ (e[+\-]?\d+ | [ap]m?)?    # a number, a time or a date in digits
    | (?=.*\d) [\d\s.,/\-]* ({_MONTHS}) ({_MONTH_ENDINGS})? [\d\s.,/\-]*
    | true | false
    """
)


def as_text(name: str) -> str:
    """The name, behind an apostrophe if it needs one. Dropping one leading apostrophe always restores it."""
    return f"'{name}" if _CONVERTED.fullmatch(name) else name


def from_text(text: str) -> str:
    """The inverse of `as_text`."""
    return text.removeprefix("'")
