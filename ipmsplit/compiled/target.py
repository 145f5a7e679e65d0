"""What the arithmetic runs on: the instruction set of the kernels, and the kernel that BLAS chose."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from llvmlite import binding
from numba import config
from threadpoolctl import threadpool_info

_VECTOR_FEATURES = ("sse4.2", "avx", "avx2", "fma", "avx512f", "neon", "sve")


def instruction_set() -> str:
    """The processor's, unless NUMBA_CPU_NAME or NUMBA_CPU_FEATURES say otherwise."""
    name, features = (getattr(config, setting, None) for setting in ("CPU_NAME", "CPU_FEATURES"))
    if features is None:
        with suppress(RuntimeError):  # LLVM does not know every processor's.
            features = binding.get_host_cpu_features().flatten()
    present = [feature for feature in _VECTOR_FEATURES if f"+{feature}" in (features or "").split(",")]
    return " ".join([name or binding.get_host_cpu_name(), *(f"+{feature}" for feature in present)])


@cache
def blas_kernel() -> str:
    """Of SciPy's BLAS, which the kernels call. Another package may have loaded another."""
    import_module("scipy.linalg")
    libraries = [library for library in threadpool_info() if library["user_api"] == "blas"]
    bundled = [library for library in libraries if "scipy" in Path(library["filepath"]).parent.name]
    facts = ("internal_api", "version", "architecture")
    names = {" ".join(filter(None, map(library.get, facts))) for library in bundled or libraries}
    return " and ".join(sorted(names)) or "unknown"
