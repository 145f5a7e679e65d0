"""A Numba whose private parts have changed, no compiler at all, and a BLAS with other integers."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import ipmsplit
from ipmsplit.compiled import tuned

PACKAGE = Path(ipmsplit.__file__).parent
KERNELS = """
from ipmsplit.compiled import jit
from ipmsplit.numerics.clock import Clock, TimeLimitError, running
from ipmsplit.sparse.marks import empty_marks, mark, take_first

@jit.kernel
def work(marks):
    jit.checkpoint()
    for i in (63, 4100, 7):
        mark(marks, i)
    return take_first(marks, 0), take_first(marks, 7), take_first(marks, 63)

print(jit.IS_CACHED, work(empty_marks(5000)))
try:
    with running(Clock(1e-9)):
        work(empty_marks(5000))
except TimeLimitError:
    print("stopped")
"""
ANSWER = "(7, 63, 4100)\nstopped\n"
NEXT_RELEASE = "import numba; numba.__version__ = '0.99.0'\n"


def python(program, **variables):
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize(
    "change",
    [
        "from numba.core import compiler; del compiler.CompileResult._reduce",
        NEXT_RELEASE + "from numba.core import compiler; compiler.CompileResult._rebuild = lambda: None",
    ],
    ids=["a method is gone", "a method takes other arguments"],
)
def test_a_changed_numba_gets_plain_njit_and_one_warning(change, tmp_path):
    notice = "from ipmsplit.compiled import events; assert 'cannot be cached' in events.compiling_message()"
    done = python(change + KERNELS + notice, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout == f"False {ANSWER}"
    assert done.stderr.count("RuntimeWarning: Numba") == 1


def test_a_later_numba_that_passes_the_trial_is_used_in_full(tmp_path):
    done = python(NEXT_RELEASE + KERNELS, NUMBA_CACHE_DIR=str(tmp_path), IPMSPLIT_QUIET="1")
    assert (done.stdout, done.stderr) == (f"True {ANSWER}", "")


def test_kernels_run_as_python_with_the_compiler_off():
    solves = """
import ipmsplit
model = ipmsplit.read("problems/examples/workshop.mps")
for method in ipmsplit.methods.METHODS:
    result = ipmsplit.solve(model, method=method, crossover=True)
    assert result.vertex and abs(result.objective - 3750) < 1e-9, result
"""
    done = python(
        KERNELS + solves.replace("problems/", f"{PACKAGE.parent.as_posix()}/problems/"), NUMBA_DISABLE_JIT="1"
    )
    assert (done.stdout, done.stderr) == (f"False {ANSWER}", "")


def test_a_library_call_that_compiles_says_so_once_unless_silenced(tmp_path):
    program = """
import sys, numba
from ipmsplit.compiled.jit import kernel
numba.njit(lambda: 0)()
print("ours", file=sys.stderr)
__name__ = "ipmsplit.compiled.jit"
kernel(lambda: 1)(), kernel(lambda: 2)()
"""
    cold, warm = (python(program, NUMBA_CACHE_DIR=str(tmp_path), IPMSPLIT_QUIET="") for _ in range(2))
    assert re.fullmatch("ours\nipmsplit: Compiling .*`ipmsplit compile`.*\n", cold.stderr)
    quiet = python(program, NUMBA_CACHE_DIR=str(tmp_path / "other"), IPMSPLIT_QUIET="1")
    assert (cold.stdout, warm.stderr, quiet.stderr) == ("", "ours\n", "ours\n")


def test_no_kernel_links_blas_whose_integers_may_have_64_bits():
    sources = [path.read_text("utf-8") for path in PACKAGE.rglob("*.py")]
    assert not any(re.search("cython_(blas|lapack)|get_cython_function_address", text) for text in sources)


def test_numba_is_bounded_at_what_is_tested_and_llvmlite_is_declared():
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    allowed = {each.name: each.specifier for each in map(Requirement, project["dependencies"])}
    (_, first), (_, last) = tuned.TESTED
    assert [minor for minor in range(99) if f"0.{minor}.1" in allowed["numba"]] == [*range(first, last + 1)]
    assert "1.0" not in allowed["llvmlite"]


def test_only_one_folder_imports_numba():
    importing = re.compile(r"^\s*(from|import) (numba|llvmlite)\b", re.MULTILINE)
    users = {path.parent for path in PACKAGE.rglob("*.py") if importing.search(path.read_text("utf-8"))}
    assert users == {PACKAGE / "compiled"}
