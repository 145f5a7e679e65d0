"""Processes that compile kernels into the cache, ahead of the process that will ask for them."""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Sequence

_PROGRAM = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_DFL)
from ipmsplit.driver.warm_up import warm_up
from ipmsplit.options import Options
for method in sys.argv[1:]:
    warm_up(Options(method=method), presolve=False)
"""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Compilers:
    """They share out the methods. Nothing depends on them: what they do not finish is compiled here."""

    def __init__(self, methods: Sequence[str], count: int) -> None:
        self._shares = [methods[first::count] for first in range(min(count, len(methods)))]
        self._processes: list[subprocess.Popen[bytes]] = []

    def start(self) -> None:
        """Only the first call has an effect."""
        shares, self._shares = self._shares, []
        for share in shares:
            try:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM, *share],
                    env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            except OSError:
                return
            self._processes.append(process)

    def close(self) -> None:
        for process in self._processes:
            process.kill()
            process.wait()
