"""A checkout builds what has changed and no more, never runs stale code, and says why a build fails.

The builds run in a copy of the sources, whose only kernels outside the package are those below.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(not (ROOT / "kernel_build").is_dir(), reason="needs a checkout")

CALLEE = """
from ipmsplit.compiled.kernels import inner

FACTOR = 2.0

@inner
def scaled(x):
    return FACTOR * x
"""

KERNELS = """
from __future__ import annotations

import numpy as np

from callee import scaled
from ipmsplit.compiled.kernels import kernel
from ipmsplit.compiled.structs import Struct

class Pair(Struct):
    left: float
    right: float

@kernel
def calls(x: float) -> float:
    return scaled(x) + 1.0

@kernel
def reads(pair: Pair) -> float:
    return pair.right
"""

PROGRAM = (
    "import kernels as k, sys; print(k.calls(10.0), k.reads(k.Pair(left=1, right=2)), 'numba' in sys.modules)"
)


class Checkout:
    def __init__(self, root):
        self.root = root
        for name in ("ipmsplit", "kernel_build"):
            shutil.copytree(ROOT / name, root / name)
        (root / "tests").mkdir()
        (root / "tests" / "callee.py").write_text(CALLEE)
        (root / "tests" / "kernels.py").write_text(KERNELS)

    def edit(self, name, old, new):
        path = self.root / "tests" / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def python(self, *arguments, **variables):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("IPMSPLIT_")}
        own = {"PYTHONPATH": os.pathsep.join([str(self.root), str(self.root / "tests")])}
        own["PYTHONDONTWRITEBYTECODE"] = "1"  # Python itself misses an edit of equal size within a second.
        command = [sys.executable, *arguments]
        return subprocess.run(
            command, cwd=self.root, env=inherited | own | variables, capture_output=True, text=True
        )

    def run(self):
        """What the program prints, and the first words of the build."""
        done = self.python("-c", PROGRAM)
        return done.stdout.strip(), done.stderr.partition(" of ")[0]


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path)


def test_only_what_changed_is_built_and_always_before_it_runs(checkout):
    assert checkout.run() == ("21.0 2.0 False", "Building 2 kernels")
    checkout.edit("kernels.py", "@kernel\ndef calls", "# A comment.\n@kernel\ndef calls")
    assert checkout.run() == ("21.0 2.0 False", "")
    checkout.edit("callee.py", "FACTOR = 2.0", "FACTOR = 3.0")
    assert checkout.run() == ("31.0 2.0 False", "Building 1 kernels")
    checkout.edit("kernels.py", "    left: float\n    right: float", "    right: float\n    left: float")
    assert checkout.run() == ("31.0 2.0 False", "Building 1 kernels")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("x: float", "x", "the kernel calls: 'x' has no annotation"),
        ("x: float", "x: list", "does not say how it is stored"),
        ("scaled(x) + 1.0", "np.zeros(3)[0]", "the kernel calls"),
    ],
)
def test_a_failed_build_names_the_kernel_and_nothing_runs(checkout, old, new, cause):
    checkout.edit("kernels.py", old, new)
    done = checkout.python("-c", PROGRAM)
    assert (done.returncode, done.stdout) == (1, "")
    assert "The kernels cannot be built" in done.stderr
    assert "kernels.py:14" in done.stderr
    assert cause in done.stderr


def test_a_platform_without_a_build_is_named(checkout):
    done = checkout.python("-m", "kernel_build", "tests", _PYTHON_HOST_PLATFORM="linux-riscv64")
    assert done.returncode == 1
    assert done.stderr.startswith("The kernels cannot be built: there is no build for linux-riscv64")


def test_interpreted_kernels_need_no_build(checkout):
    done = checkout.python("-c", PROGRAM, IPMSPLIT_KERNELS="interpreted")
    assert (done.stdout, done.stderr) == ("21.0 2.0 False\n", "")
    assert not (checkout.root / "build").exists()


TILED = """
from ipmsplit.compiled.outer import add_outer, zero_tile
from ipmsplit.compiled.simd import load_line, total
from ipmsplit.numerics.arrays import Floats

@kernel
def tiled(values: Floats) -> float:
    return total(add_outer(zero_tile(values), values, 0, 1, load_line(values, 0))[0])
"""

ON_ONE_CORE = """
import os, pathlib
from kernel_build.build import build
from kernel_build.platforms import wheel_platform

os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
build("tests", wheel_platform(), list(wheel_platform().processors), False, pathlib.Path("all.so").absolute())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs sched_setaffinity")
def test_one_core_builds_targets_whose_tiles_differ(checkout):
    (checkout.root / "tests" / "kernels.py").write_text(KERNELS + TILED)
    done = checkout.python("-c", ON_ONE_CORE)
    assert done.returncode == 0, done.stderr
    assert (checkout.root / "all.so").exists()
