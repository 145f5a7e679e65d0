"""The checks of what a user passes to the public functions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ipmsplit.errors import InputError
from ipmsplit.model import Model
from ipmsplit.options import Options
from ipmsplit.result import Result

_DEFAULTS = Options()


def check_model(function: str, model: object) -> None:
    if not isinstance(model, Model):
        raise TypeError(
            f"{function} needs a Model, not {type(model).__name__}. For a file: {function}(read(path))"
        )


def check_callback(callback: object) -> None:
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r}")


def check_result(function: str, model: Model, result: object) -> None:
    """The result may be None."""
    check_model(function, model)
    if result is None:
        return
    if not isinstance(result, Result):
        raise TypeError(f"{function} takes a Result after the model, not {type(result).__name__}")
    if (result.rows, result.columns) != (model.rows, model.columns):
        raise InputError(
            f"the result is not of this model: it has {result.rows} rows and {result.columns} columns, "
            f"and the model has {model.rows} and {model.columns}"
        )


def options_of(options: Options | None, settings: Mapping[str, Any]) -> Options:
    if options is not None and not isinstance(options, Options):
        raise TypeError(
            f"options must be an Options, not {options!r}. Or give settings by name, as in method=..."
        )
    options = options or _DEFAULTS
    options = options.with_settings(settings) if settings else options
    options.check_method()
    return options
