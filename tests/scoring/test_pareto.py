import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import calib
from calib.plugin import crowding_distances, non_dominated, pareto_ranks


@given(st.integers(0, 999), st.integers(1, 300), st.sampled_from([1, 2, 3, 16, 70]), st.booleans())
def test_fronts_follow_the_definition(seed, count, width, with_ties):
    rng = np.random.default_rng(seed)
    points = rng.random((count, width)) + 2 * rng.random((count, 1))
    points = np.round(2 * points) if with_ties else points
    beats = (points[:, None] <= points).all(axis=2) & (points[:, None] < points).any(axis=2)
    assert non_dominated(points).tolist() == (~beats.any(axis=0)).tolist()
    ranks = pareto_ranks(points)
    assert ranks.tolist() == np.where(beats, ranks[:, None] + 1, 0).max(axis=0).tolist()


def test_ranks_and_crowding_equal_pymoos():
    points = np.random.default_rng(1).random((200, 3))
    fronts, ranks = NonDominatedSorting().do(points, return_rank=True)
    assert pareto_ranks(points).tolist() == ranks.tolist()
    front = points[fronts[0]]
    np.testing.assert_allclose(crowding_distances(front), 3 * calc_crowding_distance(front))


def test_each_front_is_crowded_by_itself():
    points = np.random.default_rng(2).random((200, 3))
    ranks = pareto_ranks(points)
    together = crowding_distances(points, ranks)
    for rank in np.flatnonzero(np.bincount(ranks) > 2):
        expected = 3 * calc_crowding_distance(points[ranks == rank])
        np.testing.assert_allclose(together[ranks == rank], expected)


@pytest.fixture(scope="module")
def result():
    """The front is x against 100 (1 − x)², and a third objective is constant."""
    return calib.minimize(
        lambda p: (p["x"], 100 * (1 - p["x"]) ** 2, 7), {"x": (0, 1)}, "lhs", budget=3000, seed=1
    )


@pytest.mark.parametrize(
    ("options", "distance"),
    [
        ({}, lambda a, b: a**2 + b**2),
        ({"norm": 1}, lambda a, b: a + b),
        ({"norm": np.inf}, np.maximum),
        ({"norm": 5000}, np.maximum),
        ({"scaled": False}, lambda a, b: a**2 + (100 * b) ** 2),
        ({"weights": {"objective_1": 9}}, lambda a, b: 9 * a**2 + b**2),
    ],
)
def test_the_compromise_is_nearest_the_ideal(result, options, distance):
    x = np.linspace(0, 1, 100_001)
    expected = x[distance(x, (1 - x) ** 2).argmin()]
    assert result.compromise(**options).best["x"] == pytest.approx(expected, abs=2e-3)


def test_the_pareto_set_comes_from_all_runs_and_shows_each_extreme(result):
    assert len(result.pareto) == 3000
    assert list(result.pareto) == ["x", "objective_1", "objective_2", "objective_3"]
    assert result.extremes["x"].iloc[:2].tolist() == pytest.approx([0, 1], abs=1e-3)


@pytest.mark.parametrize("objectives", [2, 4, 15])
def test_many_points_with_ties_agree_with_every_pair_compared(objectives):
    points = np.random.default_rng(objectives).integers(30, size=(1500, objectives)).astype(float)
    points[:, 0] = np.random.default_rng(0).integers(3, size=1500) - points[:, 1:].sum(axis=1)
    as_good, better = ((f(points[:, None], points)) for f in (np.less_equal, np.less))
    expected = ~(as_good.all(axis=2) & better.any(axis=2)).any(axis=0)
    assert non_dominated(points).tolist() == expected.tolist()
