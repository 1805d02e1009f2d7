import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import made_up

from optassay.stats import ranks
from optassay.stats.summary import median_interval, rate_interval, summarise

samples = st.lists(st.sampled_from([1, 2, 3, 5, 8, np.inf]), min_size=2, max_size=30).map(
    lambda v: np.array(v, dtype=float)
)


@given(samples, samples)
def test_the_rank_test_is_scipys(a, b):
    expected = stats.mannwhitneyu(a, b, alternative="greater", method="asymptotic")
    assert ranks.chance_of_worse((a, b)) == pytest.approx(expected.statistic / len(a) / len(b))
    assert ranks.p_worse([(a, b)]) == pytest.approx(np.nan_to_num(expected.pvalue, nan=1.0))


def test_evidence_adds_up_over_problems():
    pair = np.arange(10.0) + 2, np.arange(10.0)
    assert ranks.p_worse([pair] * 5) < 0.01 < ranks.p_worse([pair])


def test_holm_by_hand():
    assert ranks.holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


@pytest.mark.parametrize("count", [0, 7, 25])
def test_the_rate_interval_is_scipys(count):
    assert rate_interval(count, 25) == pytest.approx(tuple(stats.binomtest(count, 25).proportion_ci()))


def test_the_median_interval_is_the_tabulated_one():
    assert median_interval(np.arange(1, 26)) == (8, 18)
    assert median_interval(np.arange(5)) == (-np.inf, np.inf)


def test_failed_runs_stay_in_the_summary():
    s = summarise(made_up("p", [100, 300, None, None, None]))
    assert (s.successes, s.best, s.median, s.worst, s.success_performance) == (
        2,
        100,
        np.inf,
        np.inf,
        200 * 5 / 2,
    )
