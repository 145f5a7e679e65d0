"""An interior point LP solver with the splitting preconditioner.

The names in `__all__` are public. So are the modules `research`, `peer`, `plugins.cvxpy`, `plugins.linopy`,
`plugins.pulp` and `plugins.pyomo`, with the names in their own `__all__`. Every other submodule is private,
and may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ipmsplit.errors import InputError, OptionError
from ipmsplit.version import VERSION

__version__ = VERSION
__all__ = [
    "Certificate",
    "Explanation",
    "InputError",
    "Iteration",
    "Model",
    "OptionError",
    "Options",
    "Ranging",
    "Result",
    "Solver",
    "__version__",
    "explain",
    "linprog",
    "ranging",
    "read",
    "solve",
    "write",
]

_HOMES = {
    "Certificate": "result",
    "Explanation": "analysis.explanation",
    "Iteration": "result",
    "Model": "model",
    "Options": "options",
    "Ranging": "analysis.ranging",
    "Result": "result",
    "Solver": "analysis.solver",
    "explain": "analysis.explain",
    "linprog": "plugins.scipy",
    "ranging": "analysis.ranging",
    "read": "api",
    "solve": "api",
    "write": "api",
}
"""Loaded on first use, since NumPy and Numba are slow to import. No module may share one of these names."""

if TYPE_CHECKING:
    from ipmsplit.analysis.explain import explain
    from ipmsplit.analysis.explanation import Explanation
    from ipmsplit.analysis.ranging import Ranging, ranging
    from ipmsplit.analysis.solver import Solver
    from ipmsplit.api import read, solve, write
    from ipmsplit.model import Model
    from ipmsplit.options import Options
    from ipmsplit.plugins.scipy import linprog
    from ipmsplit.result import Certificate, Iteration, Result
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return list(__all__)
