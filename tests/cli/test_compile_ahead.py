import subprocess
import sys

from ipmsplit.cli.support.compilers import Compilers

SCRIPT = """
import contextlib, gc, sys
from pathlib import Path

from numba.core.dispatcher import Dispatcher

import ipmsplit
from ipmsplit.cli.main import run
from ipmsplit.methods import METHODS

def kernels_in_memory():
    return {
        (kernel.__module__, kernel.__name__, str(signature))
        for kernel in gc.get_objects() if issubclass(type(kernel), Dispatcher)
        for signature in kernel.signatures
    }

with contextlib.suppress(SystemExit), contextlib.redirect_stdout(sys.stderr):
    run(["compile"])
ahead = kernels_in_memory()
assert ahead
for path in Path(sys.argv[1]).glob("*.mps"):
    with contextlib.suppress(ipmsplit.InputError):
        ipmsplit.solve(ipmsplit.read(path))
for name in ("demo-qap10", "demo-flow24", "demo-stair"):
    for method in METHODS:
        ipmsplit.solve(ipmsplit.read(name), method=method)
    ipmsplit.solve(ipmsplit.read(name), crossover=True)
print(*sorted({f"{module}.{name}" for module, name, _ in kernels_in_memory() - ahead}))
"""


def test_after_compile_no_solve_needs_another_kernel(cases):
    done = subprocess.run([sys.executable, "-c", SCRIPT, cases], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == []


LEAN_SCRIPT = """
import contextlib, sys

from ipmsplit.cli.main import run

with contextlib.suppress(SystemExit), contextlib.redirect_stdout(sys.stderr):
    run(["solve", "plan.mps"])
print(*sys.modules)
"""


def test_a_plain_solve_imports_nothing_that_it_does_not_use():
    done = subprocess.run([sys.executable, "-c", LEAN_SCRIPT], capture_output=True, text=True)
    modules = set(done.stdout.split())
    assert "Status      optimal" in done.stderr
    assert "ipmsplit.driver.solve" in modules
    unused = {"ipmsplit.crossover.find", "scipy.optimize", "pandas", "requests"}
    assert modules & unused == set()


def test_cached_kernels_load_without_numbas_library():
    for _ in range(2):  # The first run may have to compile.
        done = subprocess.run([sys.executable, "-c", LEAN_SCRIPT], capture_output=True, text=True)
    assert "Status      optimal" in done.stderr
    assert "numba.np.linalg" not in done.stdout.split()


def test_compilers_share_out_the_methods_and_start_once():
    compilers = Compilers(["direct", "no such method"], 5)
    compilers.start(), compilers.start()
    assert [process.wait() for process in compilers._processes] == [0, 1]
    compilers.close()
