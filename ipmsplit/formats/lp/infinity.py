"""Tells the number `inf` from a column of that name, which OR-Tools, docplex and Xpress write unchanged."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ipmsplit.formats.lp.keywords import INFINITY, LISTS
from ipmsplit.formats.lp.rows import is_relation
from ipmsplit.formats.lp.scanner import LABEL, MINUS, NAME, NUMBER, PLUS
from ipmsplit.formats.lp.tokens import Tokens, shifted
from ipmsplit.numerics.arrays import Flags


def with_infinities(tokens: Tokens, section: str) -> Tokens:
    """Make a number of each such word, unless it stands where only a variable can."""
    positive, negative = tokens.matching(rf"\+?{INFINITY}"), tokens.matching(f"-{INFINITY}")
    numbers = positive | negative
    if section in LISTS or not numbers.any():
        return tokens
    is_sign = (tokens.kinds == PLUS) | (tokens.kinds == MINUS)
    rest, infinite = tokens[~is_sign], numbers[~is_sign]
    bare = rest.matching(INFINITY) & ~shifted(is_sign, -1)[~is_sign]
    if section == "bounds":
        variables = _bounded(rest, infinite, bare)
    else:
        variables = _in_sum(rest, infinite, shifted(is_sign, 1)[~is_sign])
    numbers[~is_sign] &= ~variables
    values = np.where(numbers, np.where(negative, -np.inf, np.inf), tokens.values)
    return replace(tokens, kinds=np.where(numbers, np.uint8(NUMBER), tokens.kinds), values=values)


def _in_sum(tokens: Tokens, infinite: Flags, sign_follows: Flags) -> Flags:
    """It is a term if it is neither a side of its row nor a coefficient."""
    relations, ends_line = is_relation(tokens.kinds), ~shifted(~tokens.opens_line(), 1)
    number = infinite | (tokens.kinds == NUMBER)
    right_side = number & shifted(relations, -1) & (ends_line | (tokens.kinds_at(1) == LABEL))
    left_side = shifted(relations, 1) & ~shifted(right_side, 2)
    coefficient = (tokens.kinds_at(1) == NAME) & ~sign_follows
    terms: Flags = tokens.matching(INFINITY) & ~(right_side | left_side | coefficient)
    return terms


def _bounded(tokens: Tokens, infinite: Flags, bare: Flags) -> Flags:
    """A bound has one variable, so the word is that if it has no sign and no variable faces it."""
    relations, others = is_relation(tokens.kinds), (tokens.kinds == NAME) & ~infinite
    faced = (shifted(relations, -1) & shifted(others | bare, -2)) | (
        shifted(relations, 1) & shifted(others, 2)
    )
    return bare & ~faced
