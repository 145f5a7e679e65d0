"""The rules by work, on histories written for the purpose."""

import pytest

import ipmsplit
from ipmsplit.newton.history import History, Step
from ipmsplit.newton.rules import BASIS_WORK, WorkBasisRule, WorkRule


def history(steps, gap=1e-2):
    return History(100, 200, 10, ipmsplit.Options(), gap, 20, tuple(steps))


@pytest.mark.parametrize(
    ("works", "changes"),
    [
        ([50], False),
        ([10] * 30, False),
        ([10, 20, 30], False),  # 45 is to come, and the mean is 53.
        ([10, 20, 36], True),  # 65, and 55.
        ([10, 1, 20], False),  # A leap counts as a doubling: 40, and 44.
    ],
)
def test_a_basis_goes_when_the_next_iteration_would_raise_its_mean(works, changes):
    earlier = Step(phase="splitting", setup_work=1, pcg_work=10**6)
    steps = [Step(0, "splitting", 0.0, not at, 0, 0 if at else 100, work) for at, work in enumerate(works)]
    assert WorkBasisRule().change_basis(history([earlier, *steps])) == changes


@pytest.mark.parametrize(
    ("share", "gap", "changes"), [(0.9, 1e-2, False), (1.1, 1e-2, True), (9, 0.5, False)]
)
def test_the_first_basis_comes_when_the_added_work_would_have_paid_for_it(share, gap, changes):
    steps = [Step(pcg_work=10**6 + more) for more in (0, *[int(share * BASIS_WORK * 5)] * 2)]
    assert WorkRule().change_phase(history(steps, gap)) == changes
    assert not WorkBasisRule().change_phase(history(steps, gap))
    assert not WorkRule().change_phase(history([steps[0]._replace(is_rough=True), *steps[1:]], gap))


@pytest.mark.parametrize("rule", ["work", "work_basis", "no_switch"])
def test_every_named_rule_solves(rule):
    result = ipmsplit.solve(ipmsplit.read("demo-flow24"), rule=rule)
    assert (result.method, result.status, result.bases > 0) == ("pcxc", "optimal", rule != "no_switch")
