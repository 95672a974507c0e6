import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.optimizers._pareto.amalgam_kernels import slopes, slopes_of_many
from calib.optimizers._pareto.leads import leads_over, thinned


def test_a_lead_counts_only_the_better_objectives():
    rivals = np.array([[3.0, 4, 0], [9, 9, 9]])
    assert leads_over(np.array([[0.0, 0, 7], [3, 5, 0]]), rivals).tolist() == [5, 0]


@given(st.integers(0, 999), st.integers(2, 40), st.sampled_from([2, 3, 16]), st.integers(1, 50))
def test_thinning_drops_the_least_lead_again_and_again(seed, size, width, count):
    front = np.random.default_rng(seed).dirichlet(np.ones(width), size) ** 2
    left, extremes = list(range(size)), front.argmin(axis=0)

    def merit(row):
        others = front[[other for other in left if other != row]]
        return row in extremes, (np.maximum(others - front[row], 0) ** 2).sum(axis=1).min()

    while len(left) > count:
        left.remove(min(left, key=merit))
    assert np.flatnonzero(thinned(front, count) >= 0).tolist() == left


def test_both_forms_of_the_slopes_are_the_covariance_with_the_mixed_loss():
    rng = np.random.default_rng(1)
    points, scaled, weights = rng.random((50, 3)), rng.random((50, 7)), rng.random((4, 7))
    losses = (scaled / (1 + scaled)) @ weights.T
    expected = np.cov(losses.T, points.T, ddof=0)[:4, 4:] / losses.std(axis=0)[:, None]
    for form in (slopes, slopes_of_many):
        assert form(points, scaled, weights) == pytest.approx(expected)
