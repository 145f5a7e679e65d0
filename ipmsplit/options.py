"""The settings of one solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import InitVar, dataclass, fields
from functools import wraps
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, TypeAlias, TypeVar

from ipmsplit.errors import OptionError, did_you_mean
from ipmsplit.methods import METHODS, PRECONDITIONERS, REUSES, RULES, traits_of
from ipmsplit.user_code.calls import describe, name_of
from ipmsplit.user_code.kinds import kind_of

Key: TypeAlias = Callable[..., Any]
"""A basis ordering: key(A, theta) gives one number per column, and the largest is tried first."""

Factory: TypeAlias = Callable[..., Any]
"""A user's class, perhaps with its parameters bound by `functools.partial`."""

PUBLISHED: dict[str, Any] = {
    "max_iterations": 100,
    "rescue": False,
    "retry": False,
    "eta": None,
    "switch_work": math.inf,
    "switch_gap": 0.0,
    "basis_threshold": 0.0,
    "plain_cg": True,
    "plain_cholesky": True,
    "stable_dx": False,
    "pcx_presolve": True,
    "pcx_scaling": True,
    "split_free": True,
    "pcx_start": True,
    "pcx_step": True,
    "regularize": False,
    "pcx_cg": True,
    "reuse_by_corrector": True,
}
"""What `as_published` selects: the paper's text, and PCx or its authors' code where that is silent."""

CODED: dict[str, Any] = {"divide_key": True, "keep_theta": True, "count_plain_lu": True}
"""What `as_coded` adds: the authors' code where it contradicts the text, and the count of its selection."""

PARTS: dict[str, Any] = {"rule": "paper", "preconditioner": None, "reuse": "nothing", "stagnation": 0.0}
"""The settings that replace a part of the paper's method, and their defaults. One alone selects `pcxc`."""

EVERYDAY = ("method", "time_limit", "tol", "feasibility_tol", "crossover", "presolve", "threads")

Class = TypeVar("Class", bound=type)


def _noting_what_is_given(options: Class) -> Class:
    """Some defaults depend on other settings, so the constructor has to know which arguments it was given.

    `dataclasses.replace` passes every field, and the object that they come from as `_origin`. There a setting
    counts as given if it was so before, or has changed.
    """
    generated = vars(options)["__init__"]

    @wraps(generated)
    def construct(self: Options, *, _origin: Options | None = None, **given: Any) -> None:
        if _origin is not None:
            kept = {name for name, value in vars(_origin).items() if name in given and given[name] == value}
            given = {
                name: value for name, value in given.items() if name in _origin.given or name not in kept
            }
        implied = {"as_published": True, **CODED} if given.get("as_coded") else {}
        if (implied | given).get("as_published"):
            implied |= PUBLISHED
        if implied or any(given.get(name, usual) != usual for name, usual in PARTS.items()):
            implied["method"] = "pcxc"
        if isinstance(method := given.get("method"), str):
            implied |= traits_of(method).settings
        object.__setattr__(self, "given", frozenset(given))
        generated(self, **(implied | given))

    for name, value in (("__init__", construct), ("_origin", property(lambda self: self))):
        setattr(options, name, value)
    return options


@_noting_what_is_given
@dataclass(frozen=True, kw_only=True)
class Options:
    """Every setting has a default; docs/hybrid.md and docs/method.md give the reasons."""

    method: str | Key | Factory = "auto"
    """A name in `methods.METHODS`, or a user's key, preconditioner, rule or Newton solver."""
    tol: float = 1e-8
    """Bound on the relative gap in the check of an optimum."""
    feasibility_tol: float = 1e-7
    """How far an optimum may miss a row whose numbers may have been rounded. 0 takes all data for exact."""
    max_iterations: int = 300
    """Of the interior point method."""
    max_simplex_iterations: int | None = None
    """None sets no limit."""
    time_limit: float = math.inf
    """Seconds, not counting reading."""
    cutoff: float | None = None
    """Stop with the status `cutoff` once a checked bound shows that no objective is better than this."""
    threads: int = 1
    """For the large factorisations of `direct` and `auto`, and for the scenarios of `Solver.solve_many`."""
    presolve: bool = True
    rescue: bool = True
    """Let a `pivot` basis, or crossover, take over where the chosen key cannot finish."""
    crossover: bool = False
    """Go on from the interior optimum to a vertex and its basis."""
    scaling: bool = True
    """Scale the rows and columns of the matrix."""
    dualize: bool | None = None
    """Solve the dual LP in place of the model. None lets `auto` and `direct` choose the cheaper."""
    fold: bool | None = None
    """Solve a symmetric LP by a smaller one. None lets `auto` do so where it pays, unless presolve is off."""

    eta: int | None = 20
    """Extra entries that a column of controlled Cholesky may keep at first. None is the authors' rule."""
    eta_max: int = 10
    """A slow first phase raises eta while it is below this, and otherwise switches."""
    switch_share: float = 1 / 6
    """The first phase is slow when a corrector's PCG count reaches this share of the rows."""
    switch_work: float = 500.0
    """Switch when an iteration's PCG has cost this many products with A Theta A'; more, if A is wide."""
    switch_gap: float = 1e-4
    """The backstop: switch at the latest when the relative gap is this small."""
    reuse_factor: float = 8.0
    """Build a new basis when reuse_factor * (PCG count of an iteration) >= rows."""
    cholesky_tol: float = 0.05
    """First-phase PCG tolerance, as a multiple of sqrt(mu) and of the primal residual."""
    splitting_tol: float = 0.05
    """Splitting-phase PCG tolerance, as a multiple of sqrt(mu)."""
    basis_threshold: float = 0.3
    """A column is deferred if elimination leaves less than this share of it. Rises after a poor basis."""
    as_published: bool = False
    """Take the settings that are not given from `PUBLISHED`, and count up to the paper's stopping test."""
    rule: str | Factory = "paper"
    """When the phase and the basis change: a name in `methods.RULES`, or a user's class."""
    preconditioner: str | Factory | None = None
    """In controlled Cholesky's place: a name in `methods.PRECONDITIONERS`, or a user's class."""
    reuse: str = "nothing"
    """What a new basis takes from the last: `nothing`, its best columns (`recycle`), or `exchange`."""
    stagnation: float = 0.0
    """PCG also stops once a step changes the next iterate's measures by under this share. 0 is off."""
    retry: bool = True
    """When PCG fails, change the phase or the basis at once, and solve that system again."""
    plain_cg: bool = False
    """Textbook CG: from zero, with no mean of its iterates, and as accurate for the predictor."""
    plain_cholesky: bool = False
    """The authors' controlled Cholesky: no reordering, all columns, and one shift for all rows."""
    stable_dx: bool = True
    """In the splitting phase, take dx_B from A dx = rb. False is the paper's formula."""

    as_coded: bool = False
    """`as_published`, and the settings that are not given from `CODED`."""
    pcx_presolve: bool = False
    """Presolve by PCx's rules, on the form with slacks."""
    pcx_scaling: bool = False
    """PCx's form: every lower bound at 0, Curtis and Reid's scaling, and no units for b and c."""
    split_free: bool = False
    """A free column becomes the difference of two, which are moved back together in each iteration."""
    pcx_start: bool = False
    """PCx's version of Mehrotra's starting point."""
    pcx_step: bool = False
    """PCx's version of Mehrotra's step rule."""
    regularize: bool = True
    """Cap theta for the columns that have a bound too. A free column needs its cap in any case."""
    pcx_cg: bool = False
    """The authors' PCG: on A Theta A' in both phases, from M^-1 b, for at most m steps, to `tau`."""
    tau: float = 1e-4
    """With `pcx_cg`, the bound on the residual, relative to the right side."""
    late_tau: float = 1e-8
    """And for the correctors, once the gap has been small."""
    refine_cg: bool = True
    """With `pcx_cg`, an inaccurate corrector of the splitting phase gets up to m/2 more steps."""
    reuse_by_corrector: bool = False
    """The count that `reuse_factor` multiplies is the corrector's alone."""
    divide_key: bool = False
    """The keys of `pcxm`, `pcxc` and `norm1` divide by the column's norm."""
    keep_theta: bool = False
    """A kept basis keeps the Theta_B with which it was built."""
    count_plain_lu: bool = False
    """After the solve, count what a plain left-looking LU would have needed to choose the same bases."""

    _origin: InitVar[Options | None] = None
    given: ClassVar[frozenset[str]] = frozenset()
    """Of each object: the settings that were passed, even if at their default values."""

    def with_settings(self, settings: Mapping[str, Any]) -> Options:
        """A copy with these settings given too."""
        known = [entry.name for entry in fields(self)]
        for name in map(str, settings):
            if name not in known:
                raise OptionError(
                    f"unknown setting {name!r}.{did_you_mean(name, known)} The everyday settings are "
                    f"{', '.join(EVERYDAY)}. help(ipmsplit.Options) lists all."
                )
        return Options(**{**{name: getattr(self, name) for name in self.given}, **settings})

    def improved(self) -> Options:
        """The same method with our defaults, in place of what `as_published` or `as_coded` selected."""
        return self.with_settings({"as_published": False, "as_coded": False, "method": self.method})

    def part(self, kind: Literal["key", "preconditioner", "rule"]) -> Any:
        """The hybrid method's part of this kind, whether `method` or its own setting names it; or None."""
        if kind == ("key" if isinstance(self.method, str) else kind_of(self.method)):
            return self.method
        return getattr(self, kind, None)

    def check_method(self) -> None:
        """Refuse a setting that would silently have no effect on this method."""
        for name in ("as_coded", "as_published", *PARTS):
            if getattr(self, name) != getattr(Options, name) and not traits_of(self.method).is_hybrid:
                method = self.method if isinstance(self.method, str) else name_of(self.method)
                raise OptionError(
                    f"{name} is a setting of the paper's methods, such as pcxc, not of {method}"
                )
        kind = None if isinstance(self.method, str) else kind_of(self.method)
        if kind in ("rule", "preconditioner") and getattr(self, kind) != getattr(Options, kind):
            raise OptionError(
                f"{name_of(self.method)} is a {kind}, and so the setting {kind} cannot be given"
            )

    def __post_init__(self, _origin: Options | None) -> None:
        if not (callable(self.method) or (isinstance(self.method, str) and self.method in METHODS)):
            raise OptionError(_unknown_method(self.method))
        self._check_kinds()
        for name in _SWITCHES:
            if getattr(self, name) not in (
                (True, False, None) if name in ("dualize", "fold") else (True, False)
            ):
                raise OptionError(f"{name} must be true or false, not {getattr(self, name)!r}")
        for name, kind, wanted, allowed in _RANGES:
            value = getattr(self, name)
            if value is None and name in ("max_simplex_iterations", "cutoff", "eta"):
                continue
            if (number := _plain_number(value, kind)) is None or not allowed(number):
                raise OptionError(f"{name} must be {wanted}, not {value!r}")
            object.__setattr__(self, name, number)

    def _check_kinds(self) -> None:
        if callable(self.method) and kind_of(self.method) == "peer":
            raise OptionError(f"{describe(self.method)} is a peer, which only `ipmsplit bench` runs")
        if not (self.rule in RULES if isinstance(self.rule, str) else kind_of(self.rule) == "rule"):
            raise OptionError(
                f"unknown rule {self.rule!r}.{did_you_mean(self.rule, RULES)} The rules are "
                f"{', '.join(RULES)}, and a class with change_phase or change_basis."
            )
        first = self.preconditioner
        is_named = first is None or (isinstance(first, str) and first in PRECONDITIONERS)
        if not is_named and kind_of(first) != "preconditioner":
            raise OptionError(
                f"preconditioner must be a class with setup and apply, not {first!r}."
                f"{did_you_mean(first, PRECONDITIONERS)} In a method's label it must be FILE.py:NAME. "
                f"The built-in ones are {', '.join(PRECONDITIONERS)}."
            )
        if self.reuse not in REUSES:
            raise OptionError(f"reuse must be one of {', '.join(REUSES)}, not {self.reuse!r}")


_SWITCHES = (
    *("presolve", "rescue", "crossover", "scaling", "dualize", "fold"),
    *("as_published", "retry", "plain_cg", "plain_cholesky", "stable_dx"),
    *("as_coded", "pcx_presolve", "pcx_scaling", "split_free", "pcx_start", "pcx_step", "regularize"),
    *("pcx_cg", "refine_cg", "reuse_by_corrector", "divide_key", "keep_theta", "count_plain_lu"),
)

_RANGES: tuple[tuple[str, type, str, Callable[[float], bool]], ...] = (
    ("tol", Real, "a number between 0 and 1", lambda value: 0 < value < 1),
    ("feasibility_tol", Real, "a finite number, 0 or more", lambda value: 0 <= value < math.inf),
    ("max_simplex_iterations", Integral, "a whole number, 0 or more", lambda value: value >= 0),
    ("max_iterations", Integral, "a whole number, 0 or more", lambda value: value >= 0),
    ("time_limit", Real, "a positive number of seconds", lambda value: value > 0),
    ("cutoff", Real, "a number", lambda value: not math.isnan(value)),
    ("threads", Integral, "a whole number, 1 or more", lambda value: value >= 1),
    ("eta", Integral, "a whole number", lambda value: abs(value) < 2**31),
    ("eta_max", Integral, "a whole number", lambda value: abs(value) < 2**31),
    ("switch_share", Real, "a finite number, 0 or more", lambda value: 0 <= value < math.inf),
    ("switch_work", Real, "a number, 0 or more", lambda value: value >= 0),
    ("switch_gap", Real, "a number, 0 or more", lambda value: value >= 0),
    ("reuse_factor", Real, "a finite number, 0 or more", lambda value: 0 <= value < math.inf),
    ("cholesky_tol", Real, "a finite positive number", lambda value: 0 < value < math.inf),
    ("basis_threshold", Real, "a number from 0 to below 1", lambda value: 0 <= value < 1),
    ("splitting_tol", Real, "a finite positive number", lambda value: 0 < value < math.inf),
    ("stagnation", Real, "a number from 0 to below 1", lambda value: 0 <= value < 1),
    ("tau", Real, "a number between 0 and 1", lambda value: 0 < value < 1),
    ("late_tau", Real, "a number between 0 and 1", lambda value: 0 < value < 1),
)


def _plain_number(value: Any, kind: type) -> float | None:
    """An int or a float, as kernels take it. None if the value is not of this kind."""
    if isinstance(value, bool) or not isinstance(value, kind):
        return None
    number: Any = value
    try:
        return int(number) if kind is Integral else float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _unknown_method(method: object) -> str:
    hint = did_you_mean(method, METHODS)
    return f"unknown method {method!r}.{hint} The methods are {', '.join(METHODS)}."
