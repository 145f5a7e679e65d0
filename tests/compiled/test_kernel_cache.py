"""Whatever happens to the kernel cache, the worst outcome is a new compile."""

import importlib.util
import os
import pkgutil
import runpy
import subprocess
import sys
import time
from collections import namedtuple
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType

import numba
import numpy as np
import pytest

import ipmsplit
from ipmsplit.compiled import cache, folder, jit, tuned
from ipmsplit.compiled.fingerprint import fingerprint

TINY = """
from ipmsplit.compiled.jit import kernel

@kernel
def third(x):
    return x[0] / 3

"""
DAY = 24 * 3600


@pytest.fixture
def root(tmp_path, monkeypatch):
    """An empty cache, for this process and for those that it starts."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tuned, "cache_root", folder.cache_root.__wrapped__)
    return tmp_path / "cache" / "kernels"


@pytest.fixture
def script(tmp_path, root):
    (tmp_path / "tiny.py").write_text(TINY)
    return tmp_path / "tiny.py"


def fresh(script):
    """The kernel as a new process would have it: nothing is in memory."""
    return runpy.run_path(str(script), run_name="__main__")["third"]


def call(kernel, dtype=np.float64):
    """The kernel's answer, and whether it came from the cache."""
    return kernel(np.full(1, 6, dtype)), bool(kernel.stats.cache_hits)


def zeroed(content):
    start = content.index(b"third") + len(content) // 20
    return content[:start] + bytes(len(content) // 4) + content[start + len(content) // 4 :]


@pytest.mark.parametrize(
    "damage",
    [zeroed, lambda content: content[:-1], lambda content: content[:40], lambda content: b""],
    ids=["zeroed", "a byte short", "truncated", "empty"],
)
def test_a_damaged_kernel_is_compiled_again_and_replaced(script, root, damage):
    assert call(fresh(script)) == (2, False)
    (file,) = root.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [call(fresh(script)) for _ in range(2)] == [(2, False), (2, True)]


def test_one_signature_cannot_pass_for_another(script, root):
    for dtype in (np.float32, np.float64):
        call(fresh(script), dtype)
    first, second = root.rglob("*.kernel")
    contents = first.read_bytes(), second.read_bytes()
    second.write_bytes(contents[0])
    first.write_bytes(contents[1])
    assert [call(fresh(script), dtype) for dtype in (np.float32, np.float64)] == [(2, False)] * 2


STORE_WHEN_TOLD = """
import os, runpy, sys
import numpy

def replace_when_told(draft, target, replace=os.replace):
    print("storing", flush=True)
    sys.stdin.readline()
    replace(draft, target)

third = runpy.run_path(sys.argv[1], run_name="__main__")["third"]
os.replace = replace_when_told
third(numpy.ones(1, sys.argv[2]))
"""


def test_two_processes_store_two_signatures_at_once(script):
    """Each is held just before its first file appears, until both have come that far."""
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        writers = [
            stack.enter_context(
                subprocess.Popen([sys.executable, "-c", STORE_WHEN_TOLD, script, dtype], **pipes)
            )
            for dtype in ("float32", "float64")
        ]
        assert [writer.stdout.readline() for writer in writers] == ["storing\n"] * 2
        for writer in writers:
            writer.communicate()
            assert writer.returncode == 0
    assert [call(fresh(script), dtype) for dtype in (np.float32, np.float64)] == [(2, True)] * 2


def test_code_made_without_vectorising_is_not_served_to_other_runs(script):
    code = (
        f"import numpy, runpy; runpy.run_path({str(script)!r}, run_name='__main__')['third'](numpy.ones(1))"
    )
    subprocess.run([sys.executable, "-c", code], env={**os.environ, "NUMBA_LOOP_VECTORIZE": "0"}, check=True)
    assert [call(fresh(script)) for _ in range(2)] == [(2, False), (2, True)]


@pytest.mark.parametrize(
    ("setting", "is_shared"), [("SLP_VECTORIZE", False), ("NUMBA_NUM_THREADS", True), ("COLOR_SCHEME", True)]
)
def test_only_settings_that_decide_the_code_part_the_cache(script, monkeypatch, setting, is_shared):
    call(fresh(script))
    monkeypatch.setattr(numba.config, setting, 7)
    assert call(fresh(script)) == (2, is_shared)


def test_storing_a_kernel_prunes_the_folders_that_nobody_opens(script, root):
    call(fresh(script))
    (used,) = root.iterdir()
    days = {"0123456789abcdef": 31, "0123456789abcdef-checked": 31, "fedcba9876543210": 29, "notes": 400}
    for name, age in (days | {used.name: 400}).items():
        (root / name / "inside").mkdir(parents=True)
        os.utime(root / name, (time.time() - age * DAY,) * 2)
    assert call(fresh(script)) == (2, True)

    cache._prune.cache_clear()
    script.write_text(TINY.replace("/ 3", "/ 4"))
    call(fresh(script))
    left = {each.name for each in root.iterdir()}
    assert left & {*days, used.name} == {"fedcba9876543210", "notes", used.name}


def test_an_edit_after_the_import_does_not_get_the_old_code(script):
    imported = fresh(script)
    script.write_text(TINY.replace("/ 3", "/ 2"))
    assert call(imported) == (2, False)
    assert call(fresh(script)) == (3, False)


def test_closures_of_one_function_keep_their_own_code(root):
    def divider(divisor):
        return jit.kernel(lambda x: x[0] / divisor)

    assert [call(divider(divisor))[0] for divisor in (2, 3)] == [3, 2]


def test_a_kernel_that_reads_an_unknown_value_runs_uncached(root):
    namespace = {"__name__": "__main__", "size": object()}  # The fingerprint cannot tell it from x.size.
    exec(TINY.replace("/ 3", "/ (3 * x.size)"), namespace)
    assert call(namespace["third"]) == (2, False)
    assert list(root.iterdir()) == []


def test_a_cache_that_cannot_be_written_costs_only_the_caching(script, root):
    kernel = fresh(script)
    root.rmdir()
    root.write_text("A file where the folder was.")
    assert call(kernel) == call(fresh(script)) == (2, False)


LEAF = """
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ipmsplit.compiled.jit import inner, vector_kernel

LIMIT, UNUSED, TABLE = 1, 1, np.array([1.5])

class Kind(IntEnum):
    FIRST = 1

class Pair(NamedTuple):
    low: float
    high: float

@inner
def deep(x):
    return x + 10

@inner
def callee(x, factor=2):
    "Words."
    return factor * deep(x) + TABLE[0] + Kind.FIRST + Pair(3.0, 4.0).low
"""
HOME = """
import leaf
from leaf import callee
from ipmsplit.compiled.jit import kernel

@kernel
def home(x):
    return callee(x) + leaf.LIMIT
"""


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("= 1, 1,", "= 2, 1,", True),
        ("= 1, 1,", "= 1.0, 1,", True),
        ("[1.5]", "[2.5]", True),
        ("x + 10", "x - 10", True),
        ("x + 10", "x + 11", True),
        ("factor=2", "factor=3", True),
        ("FIRST = 1", "FIRST = 2", True),
        ("low: float\n    high", "high: float\n    low", True),
        ("@inner\ndef deep", "@vector_kernel\ndef deep", True),
        ("= 1, 1,", "= 1, 2,", False),
        ("Words.", "Other words.", False),
        ("@inner\ndef deep", "def beside(): pass  # A comment.\n@inner\ndef deep", False),
    ],
)
def test_the_fingerprint_follows_what_a_kernel_reaches(monkeypatch, old, new, matters):
    def of(source):
        leaf, home = ModuleType("leaf"), ModuleType("home")
        monkeypatch.setitem(sys.modules, "leaf", leaf)
        exec(source, vars(leaf))
        exec(HOME, vars(home))
        return fingerprint(home.home)

    assert old in LEAF
    assert (of(LEAF) != of(LEAF.replace(old, new))) == matters


def test_the_order_of_an_arguments_fields_parts_the_cache(root):
    def low(pair):
        return pair.low

    def key(fields):
        kind = numba.typeof(namedtuple("Pair", fields)(1.0, 2.0))
        return jit.kernel(low)._cache._path((kind,), jit.kernel(low).targetctx.codegen())

    assert key("low high") == key("low high") != key("high low")


def test_every_kernel_of_the_package_can_be_cached():
    modules = pkgutil.walk_packages(ipmsplit.__path__, "ipmsplit.")
    sources = {each.name: Path(importlib.util.find_spec(each.name).origin) for each in modules}
    homes = [name for name, path in sources.items() if "kernel\ndef " in path.read_text(encoding="utf-8")]
    found = [value for name in homes for value in vars(importlib.import_module(name)).values()]
    kernels = {value for value in found if isinstance(value, numba.core.dispatcher.Dispatcher)}
    assert len(set(map(fingerprint, kernels))) == len(kernels) > 50
