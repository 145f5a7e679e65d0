"""Builds a library: compiles, on all cores, the kernels that are not in the cache, and links.

A file in the cache is named by all that decides its content, and is written in one step. So builds may share
a cache and run at once. IPMSPLIT_BUILD_CACHE moves it from build/cache.
"""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from importlib import metadata
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple

from kernel_build import BuildError
from kernel_build.fingerprint import digest, fingerprint
from kernel_build.linker import Member, link, symbol_of
from kernel_build.platforms import Platform
from kernel_build.sources import ROOT, forms_in, place_of

if TYPE_CHECKING:
    from kernel_build.frontend import Frontend

CACHE = Path(os.environ.get("IPMSPLIT_BUILD_CACHE") or ROOT / "build" / "cache").absolute()
_AROUND_THE_COMPILER = ("__main__", "build", "linker", "platforms", "sources")


class Job(NamedTuple):
    """A kernel's LLVM code, and its missing object files by target. Most kernels have one for all targets."""

    name: str
    bitcode: Path
    objects: dict[str, Path]

    @property
    def target(self) -> str:
        """The one whose constants the LLVM code gets. They are the same for its others."""
        return next(iter(self.objects))


def build(package: str, platform: Platform, targets: Sequence[str], is_checked: bool, library: Path) -> None:
    versions, members, jobs = _versions(), [], dict[Path, Job]()
    for target in targets:
        for name, form in forms_in(package).items():
            key = digest((name, fingerprint(form.kernel, target), is_checked, versions, _build_code()))
            code = digest((key, platform.triple, platform.processors[target]))
            path, bitcode = CACHE / f"{form.kernel.function.__name__}_{code}.o", CACHE / f"{key}.bc"
            members.append(Member(target, name, form.kernel.holds_gil, path))
            if not path.exists():
                jobs.setdefault(bitcode, Job(name, bitcode, {})).objects[target] = path
    if jobs:
        _compile_all(package, platform, is_checked, list(jobs.values()))
    link(members, versions["numba"], is_checked, platform, library)


def _versions() -> dict[str, str]:
    try:
        return {name: metadata.version(name) for name in ("numba", "llvmlite")}
    except metadata.PackageNotFoundError:
        raise BuildError("Numba is missing. In the checkout: pip install --editable '.[build]'") from None


@cache
def _build_code() -> str:
    """`share` is compiled to a call that no kernel's bytecode shows, so its file counts too."""
    files = [
        *(
            path
            for path in sorted(Path(__file__).parent.rglob("*.py"))
            if path.stem not in _AROUND_THE_COMPILER
        ),
        ROOT / "ipmsplit" / "compiled" / "team.py",
    ]
    return digest([sys.version_info[:2], *(path.read_bytes() for path in files)])


def _compile_all(package: str, platform: Platform, is_checked: bool, jobs: list[Job]) -> None:
    CACHE.mkdir(parents=True, exist_ok=True)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    began, workers = perf_counter(), min(cores, len(jobs), 16)
    print(f"Building {len(jobs)} kernels of {package} on {workers} cores", file=sys.stderr, flush=True)
    for target in dict.fromkeys(job.target for job in jobs):
        # Numba remembers the types that a target's constants gave, so each target has its own processes.
        with ProcessPoolExecutor(
            workers, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_DFL)
        ) as pool:
            futures = [
                pool.submit(_compile, package, platform, is_checked, job)
                for job in jobs
                if job.target == target
            ]
            try:
                for future in as_completed(futures):
                    future.result()
            finally:
                pool.shutdown(cancel_futures=True)
    print(f"Built in {perf_counter() - began:.0f} s", file=sys.stderr, flush=True)


def _compile(package: str, platform: Platform, is_checked: bool, job: Job) -> None:
    from kernel_build.backend import object_code

    form = forms_in(package)[job.name]
    if not job.bitcode.exists():
        _store(job.bitcode, _frontend(job.target, is_checked).bitcode(form))
    for target, path in job.objects.items():
        try:
            code = object_code(
                job.bitcode.read_bytes(), symbol_of(path), platform.triple, platform.processors[target]
            )
        except BuildError as error:
            raise BuildError(f"{place_of(form.kernel)}: {error}") from None
        _store(path, code)


@cache
def _frontend(target: str, is_checked: bool) -> Frontend:
    gc.set_threshold(1_000_000)  # Searching the compiler's objects for garbage takes a twelfth of its time.
    from kernel_build.frontend import Frontend

    return Frontend(target, is_checked)


def _store(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{os.getpid()}.draft")
    draft.write_bytes(content)
    draft.replace(path)
