import numpy as np
import pytest
from pymoo.indicators.igd import IGD
from pymoo.problems import get_problem
from scipy.optimize import rosen

import calib
from calib.optimizers import AMALGAM, NSGA2, SCEUA


def vector(values):
    return np.fromiter(values.values(), float)


def box(dimensions, low, high):
    return {f"x{i}": (low, high) for i in range(dimensions)}


@pytest.mark.parametrize(("offset", "factor"), [(0, 1), (1e6, 1), (-1e6, 1), (0, 1e-12)])
def test_sceua_does_not_stop_early_on_an_offset_or_near_zero(offset, factor):
    result = calib.minimize(
        lambda p: offset + factor * rosen(vector(p)), box(4, -5, 5), "sceua", budget=20_000, seed=1
    )
    assert result.stop_reason.startswith("converged")
    assert rosen(result.best.to_numpy()) < 1e-4


def test_sceua_finds_the_global_minimum_among_many():
    def ackley(p):
        x = vector(p) - 7.3
        return -20 * np.exp(-0.2 * np.sqrt(np.mean(x**2))) - np.exp(np.mean(np.cos(2 * np.pi * x)))

    result = calib.minimize(ackley, box(5, -32, 32), SCEUA(complexes=5), budget=9000, seed=1)
    assert result.best.tolist() == pytest.approx([7.3] * 5, abs=1e-3)


@pytest.mark.parametrize(
    ("optimizer", "budget"), [("nsga2", 15_000), ("amalgam", 5100), (AMALGAM(published=True), 5100)]
)
@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3"])
def test_reaches_the_known_fronts(optimizer, budget, name):
    peer = get_problem(name)

    def zdt(p):
        x = vector(p)
        g = 1 + 9 * x[1:].mean()
        bend = (x[0] / g) ** (2 if name == "zdt2" else 0.5)
        return x[0], g * (1 - bend) - (name == "zdt3") * x[0] * np.sin(10 * np.pi * x[0])

    front = calib.minimize(zdt, box(30, 0, 1), optimizer, budget=budget, seed=1).pareto.to_numpy()
    np.testing.assert_allclose(front[:, 30:], peer.evaluate(front[:, :30]), atol=1e-12)
    assert IGD(peer.pareto_front())(front[:, 30:]) < 0.01


def two_bowls(p):
    x = vector(p)
    return np.sum(x**2), np.sum((x - 2) ** 2)


def test_published_amalgam_shares_follow_survival_with_a_floor():
    published = AMALGAM(published=True)
    log = calib.minimize(two_bowls, box(6, -9, 9), published, budget=2100, seed=1).search_log
    children = log[log["generation"] > 0]
    made = children.groupby(["generation", "operator"]).size().unstack()
    assert set(made) == {"genetic", "swarm", "differential", "metropolis"}
    assert (made.loc[1] == 25).all()
    assert (made.sum(axis=1) == 100).all()
    assert 5 <= made.min(axis=None) < 20
    shares = children.groupby(["generation", "operator"])["share"].first().unstack()
    np.testing.assert_allclose(shares, made / 100)
    # Early on, an operator's children survive if they rank well, and then it gets more of them.
    ranks = children[children["generation"] == 1].groupby("operator")["rank"].mean()
    assert made.loc[2, ranks.idxmin()] > made.loc[2, ranks.idxmax()]


def test_auto_picks_by_the_number_of_objectives():
    assert calib.minimize(lambda p: p["x0"], box(1, 0, 1), seed=1).optimizer == "hybrid"
    result = calib.minimize(two_bowls, box(2, -9, 9), budget=2000, seed=1)
    assert (result.optimizer, len(result.history)) == ("amalgam", 2000)
    assert result.best.tolist() == pytest.approx([1, 1], abs=0.1)


def test_lhs_has_one_point_in_every_stratum():
    history = calib.minimize(two_bowls, box(3, 0, 1500), "lhs", budget=1500, seed=1).history
    for name in box(3, 0, 1):
        assert sorted(history[name].astype(int)) == list(range(1500))


def test_a_single_objective_search_says_that_it_sums():
    with pytest.warns(calib.CalibWarning, match="minimises the sum of the 2"):
        result = calib.minimize(two_bowls, box(2, -9, 9), "sceua", seed=1)
    assert result.metrics.iloc[0].tolist() == pytest.approx([2, 2], abs=0.01)


@pytest.mark.parametrize(
    "make",
    [lambda: SCEUA(complexes=0), lambda: NSGA2(population=2), lambda: AMALGAM(min_share=0.5)],
)
def test_bad_options(make):
    with pytest.raises(calib.InputError, match="must be"):
        make()
