"""Method specs as the user writes them: `pcxc`, `pcxc@eta=40`, `my_file.py:my_key`, `highs-ipx`."""

from __future__ import annotations

import os
import re
import sys
import tokenize
import traceback
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from ipmsplit.errors import OptionError, did_you_mean
from ipmsplit.methods import METHODS
from ipmsplit.options import Key, Options

PEER_NAMES = ("highs-ipx", "highs-hipo", "highs-simplex")
PEER_SETTINGS = ("tol", "max_iterations", "time_limit", "presolve", "crossover")

_SETTING_TYPES = {entry.name: str(entry.type) for entry in fields(Options) if entry.name != "method"}
_KEY_SPEC = re.compile(r"(?P<path>.+\.py):(?P<function>[^@:/\\]*)(?P<settings>@.*)?")
_WORDS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


@dataclass(frozen=True)
class KeyFile:
    """A user's key function. It travels as source text, so that a remote worker needs no file."""

    path: str
    function: str
    source: str = field(repr=False)

    def load(self) -> Key:
        """Run the source as a module of its own and return the function."""
        module = ModuleType(f"ipmsplit_key_{Path(self.path).stem}")
        module.__file__ = self.path
        sys.modules[module.__name__] = module
        try:
            exec(compile(self.source, self.path, "exec", dont_inherit=True), module.__dict__)
        except (Exception, SystemExit) as error:
            raise OptionError(self._describe(error)) from None
        functions = [
            name
            for name, value in vars(module).items()
            if callable(value) and getattr(value, "__module__", None) == module.__name__
        ]
        key = vars(module).get(self.function)
        if not callable(key):
            known = f" It defines {', '.join(functions)}." if functions else ""
            hint = did_you_mean(self.function, functions)
            raise OptionError(f"{self.path} has no function {self.function!r}.{hint}{known}")
        return cast(Key, key)

    def _describe(self, error: BaseException) -> str:
        if isinstance(error, SyntaxError) and error.filename == self.path:
            return f"{self.path}, line {error.lineno}: SyntaxError: {error.msg}"
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self.path]
        place = f", line {frames[-1].lineno}" if frames else ""
        return f"{self.path}{place}: {type(error).__name__}: {error}"


@dataclass(frozen=True)
class Method:
    """One column of a comparison: a named method, a user's key or a peer, with its own settings."""

    label: str
    """The name in tables: the spec with its settings sorted, and a key file without its folder."""
    name: str
    """The label without the settings."""
    settings: tuple[tuple[str, bool | int | float | None], ...] = ()
    key_file: KeyFile | None = None

    @property
    def is_peer(self) -> bool:
        return self.name in PEER_NAMES

    def options(self, base: Options) -> Options:
        """What to pass to `solve`: `base` with this method and its settings."""
        if self.is_peer:
            raise OptionError(f"{self.name} is another solver, which only `ipmsplit bench` runs, as a peer")
        return replace(self.override(base), method=self.key_file.load() if self.key_file else self.name)

    def override(self, base: Options) -> Options:
        """`base` with this method's settings alone."""
        changes: dict[str, Any] = dict(self.settings)
        return replace(base, **changes)


def parse_methods(text: str) -> list[Method]:
    """Parse a comma-separated list of specs."""
    methods = [parse_method(spec) for spec in text.split(",") if spec.strip()]
    if not methods:
        raise OptionError("no method given. Write, for example, pcxm,pcxc")
    labels = [method.label for method in methods]
    for label in labels:
        if labels.count(label) > 1:
            raise OptionError(
                f"two methods have the label {label!r}. Drop one, or rename its file or function."
            )
    return methods


def parse_method(text: str) -> Method:
    """Parse NAME or FILE.py:FUNCTION, followed by any number of @SETTING=VALUE."""
    spec = text.strip()
    if match := _KEY_SPEC.fullmatch(spec):
        key_file = _read_key_file(match["path"], match["function"])
        name, pieces = (
            f"{Path(key_file.path).name}:{key_file.function}",
            (match["settings"] or "").split("@")[1:],
        )
    else:
        first, *pieces = spec.split("@")
        key_file, name = None, _known_name(first.strip())
    written = _split_settings(spec, pieces, PEER_SETTINGS if name in PEER_NAMES else tuple(_SETTING_TYPES))
    label = "@".join([name, *(f"{setting}={value}" for setting, value in written)])
    try:
        settings = tuple((setting, _parse_value(setting, value)) for setting, value in written)
        method = Method(label, name, settings, key_file)
        method.override(Options())
    except OptionError as error:
        raise OptionError(f"in method {spec!r}: {error}") from None
    return method


def settings_of(label: str) -> dict[str, str]:
    """The settings in a stored label, with each truth value spelled in one way."""
    pairs = (piece.partition("=")[::2] for piece in label.split("@")[1:])
    return {
        name: str(_WORDS.get(value, value)) if _SETTING_TYPES.get(name, "").startswith("bool") else value
        for name, value in pairs
    }


def _known_name(name: str) -> str:
    names = (*METHODS, *PEER_NAMES)
    if name.lower() in names:
        return name.lower()
    if name.endswith(".py"):
        raise OptionError(f"name the key function too, as in {name}:my_key")
    if "=" in name:
        raise OptionError(f"{name!r} is not a method. Join settings with @, as in pcxc@eta=40@reuse_factor=4")
    raise OptionError(
        f"unknown method {name!r}.{did_you_mean(name, names)} The methods are {', '.join(METHODS)}, "
        f"FILE.py:FUNCTION for a key of your own, and in bench the peers {', '.join(PEER_NAMES)}."
    )


def _read_key_file(path: str, function: str) -> KeyFile:
    try:
        with tokenize.open(os.path.expanduser(path)) as file:
            key_file = KeyFile(path, function, file.read())
    except OSError as error:
        raise OptionError(f"cannot read the key file {path}: {error.strerror}") from None
    except (SyntaxError, ValueError) as error:
        raise OptionError(f"{path} is not Python source text: {error}") from None
    key_file.load()
    return key_file


def _split_settings(spec: str, pieces: list[str], allowed: tuple[str, ...]) -> list[tuple[str, str]]:
    written: dict[str, str] = {}
    for piece in pieces:
        given, _, value = (part.strip().lower() for part in piece.partition("="))
        setting = given.replace("-", "_")
        if setting not in allowed:
            raise OptionError(
                f"in method {spec!r}: no setting {given!r}.{did_you_mean(setting, allowed)} "
                f"Its settings are {', '.join(allowed)}."
            )
        if not value:
            raise OptionError(f"in method {spec!r}: give {setting} a value, as in @{setting}=VALUE")
        if setting in written:
            raise OptionError(f"in method {spec!r}: {setting} is set twice")
        written[setting] = value
    return sorted(written.items())


def _parse_value(setting: str, text: str) -> bool | int | float | None:
    kind = _SETTING_TYPES[setting]
    if text == "none" and "None" in kind:
        return None
    try:
        if kind.startswith("bool"):
            return _WORDS[text]
        if kind.startswith("int"):
            return int(text)
        numerator, slash, denominator = text.partition("/")
        return float(numerator) / float(denominator) if slash else float(text)
    except (KeyError, ValueError, ZeroDivisionError):
        wanted = {"bool": "true or false", "int": "a whole number"}.get(kind.split()[0], "a number")
        raise OptionError(f"{setting} must be {wanted}, not {text!r}") from None
