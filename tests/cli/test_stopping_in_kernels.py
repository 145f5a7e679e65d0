"""The time limit and Ctrl-C act in the middle of a kernel.

Kernels look `clock.poll` up at each checkpoint, while Python code has imported it once. So a replacement is
called from kernels only, and lets a test strike at that very place without timing anything.
"""

import json
import signal

import pytest

from ipmsplit.numerics import clock

LONG_KERNELS = [("direct", "factorization"), ("pcxc", "factorization"), ("pcxc", "pcg"), ("pcxc", "basis")]
LONG_KERNELS += [("maxvol", "pcg"), ("maxvol", "basis")]


def strike_inside(part, action, monkeypatch):
    """Do `action` at a kernel's first checkpoint in this part of a solve. Lists what each poll did."""
    poll, outcomes = clock.poll, []

    def striking_poll():
        running = clock.RUNNING.get()
        if running is not None and running._names[-1] == part:
            outcomes.append("raised")
            action(running)
            poll()
            outcomes[-1] = "returned"

    monkeypatch.setattr(clock, "poll", striking_poll)
    return outcomes


@pytest.mark.parametrize(("method", "part"), LONG_KERNELS)
def test_time_limit(run, monkeypatch, method, part):
    def use_up_the_time(running):
        running.parts[part] += 1000

    outcomes = strike_inside(part, use_up_the_time, monkeypatch)
    code, out, _ = run("solve", "demo-qap12", "--method", method, "--time-limit", "999", "--json")
    assert (code, json.loads(out)["status"], outcomes) == (4, "time_limit", ["raised"])


@pytest.mark.parametrize(("method", "part"), LONG_KERNELS)
def test_ctrl_c(run, monkeypatch, method, part):
    outcomes = strike_inside(part, lambda _: signal.raise_signal(signal.SIGINT), monkeypatch)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        code, out, err = run("solve", "demo-qap12", "--method", method, "--json")
    finally:
        signal.signal(signal.SIGINT, before)
    assert (code, out, err.splitlines()[-1], outcomes) == (130, "", "Interrupted.", ["raised"])
