"""A rule of your own for when the basis changes.

    ipmsplit bench --problems demo --methods pcxc,examples/my_rule.py:MyRule

Alone it runs with the key of pcxc. For another key, write pcxm@rule=examples/my_rule.py:MyRule.
"""

from ipmsplit.research import History


class MyRule:
    """A new basis once PCG takes `growth` times the steps that it took when the basis was fresh."""

    def __init__(self, growth: float = 2.0):
        self.growth = growth

    def change_basis(self, history: History) -> bool:
        fresh, last = history.since_fresh[0], history.last
        return last.pcg_iterations > self.growth * fresh.pcg_iterations
