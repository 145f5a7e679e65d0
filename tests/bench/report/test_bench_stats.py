import itertools
import math

import numpy as np
import pytest
from scipy import stats as scipy_stats

from ipmsplit.bench.report import stats
from ipmsplit.library.catalog import paper_figures


def test_means_worked_by_hand():
    assert stats.geometric_mean([2, 8]) == pytest.approx(4)
    assert stats.shifted_geometric_mean([0, 3, 15]) == pytest.approx(3)  # (1 * 4 * 16) ** (1/3) - 1


def signed_rank_p(logs):
    """By listing every choice of signs."""
    ranks = scipy_stats.rankdata(np.abs(logs))
    sums = np.array(list(itertools.product((0, 1), repeat=len(logs)))) @ ranks
    seen = ranks[logs > 0].sum()
    return min(1.0, 2 * min((sums <= seen).mean(), (sums >= seen).mean()))


@pytest.mark.parametrize("seed", range(4))
def test_wilcoxon_equals_the_enumeration(seed):
    logs = np.random.default_rng(seed).normal(0.3, 0.5, 7 + 2 * seed)
    assert stats.wilcoxon_p(np.exp(logs)) == pytest.approx(signed_rank_p(logs))


def test_wilcoxon_ties_reciprocals_and_drops_ones():
    ratios = [2 / 3, 3 / 2, 1, 1, 2, 2, 1 / 2, 3, 5]
    assert stats.wilcoxon_p(ratios) == pytest.approx(signed_rank_p(np.array([-1, 1, 2, 2, -2, 3, 4])))
    assert stats.wilcoxon_p([1, 1, 1]) == stats.wilcoxon_p([1, 2]) == 1


def test_the_published_table_shows_a_gain_in_time_and_none_in_pcg():
    rows = paper_figures().values()
    times = [row.seconds_pcxc / row.seconds_pcxm for row in rows]
    counts = [row.pcg_pcxc / row.pcg_pcxm for row in rows]
    assert round(stats.geometric_mean(times), 2) == 0.84
    assert round(stats.geometric_mean(counts), 2) == 0.98
    assert stats.wilcoxon_p(times) < 0.001
    assert stats.wilcoxon_p(counts) > 0.8


def test_bootstrap_nears_the_quantiles_of_all_resamples():
    ratios = [0.4, 0.7, 0.9, 1.0, 1.3, 2.9]
    means = np.exp(np.log(list(itertools.product(ratios, repeat=6))).mean(axis=1))
    assert stats.bootstrap_interval(ratios) == pytest.approx(np.quantile(means, [0.025, 0.975]), rel=0.02)
    assert stats.bootstrap_interval(ratios) == stats.bootstrap_interval(ratios[::-1])
    assert stats.bootstrap_interval([2, 2, 2]) == pytest.approx((2, 2))


def test_profiles_worked_by_hand():
    costs = np.array([[1, 2], [8, 2], [3, math.inf], [math.inf, math.inf], [5, 5]])
    factors, shares = stats.performance_profiles(costs)
    assert factors.tolist() == [1, 2, 4]
    assert shares.tolist() == [[0.6, 0.4], [0.6, 0.6], [0.8, 0.6]]


def test_profiles_when_nothing_is_solved():
    factors, shares = stats.performance_profiles(np.full((2, 2), math.inf))
    assert (factors.tolist(), shares.tolist()) == ([1], [[0, 0]])


@pytest.mark.parametrize("ratios", [[2, 0.5, 2, 3, 3, 1, 1.5], [0.9, 0.8, 0.7, 1.05, 0.6], [2, 2], [0.5, 2]])
def test_the_exact_signed_rank_test_is_scipys(ratios):
    logs = [round(math.log(ratio), 12) for ratio in ratios if ratio != 1]
    assert stats.wilcoxon_p(ratios) == pytest.approx(scipy_stats.wilcoxon(logs).pvalue)
