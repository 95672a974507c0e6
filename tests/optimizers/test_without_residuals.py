"""The default search where it is told only an objective: narrow bowls, true stops, wide batches."""

import numpy as np
import pytest
from scipy.optimize import rosen

import calib
from calib.optimizers import DDS, Hybrid
from calib.plugin import Task

seeds = pytest.mark.parametrize("seed", [1, 2])


class Search:
    """Drives an optimizer in the unit cube until it stops, reaches the target or has no budget."""

    def __init__(self, function, count, budget, seed=1, optimizer=None, target=-np.inf, **options):
        parameters = {f"x{i}": calib.Parameter(0, 1) for i in range(count)}
        rng = np.random.default_rng(seed)
        self.task = Task(count, budget, rng, parameters=parameters, in_cube=True, **options)
        self.values, self.sizes, self.stop = [], [], None
        steps, told = (optimizer or Hybrid()).search(self.task), None
        while len(self.values) < budget and (told is None or told.min() > target):
            try:
                points = steps.send(told)
            except StopIteration as stop:
                self.stop = stop.value
                break
            allowed = self.task.feasible(points)
            told = np.where(allowed, [function(x) for x in points], np.inf)[:, None]
            self.values += told[allowed, 0].tolist()
            self.sizes.append(allowed.sum())
        self.least = min(self.values[:budget])


def tilted(count):
    """Return the map to coordinates that are turned, and zero at a point inside the cube."""
    rng = np.random.default_rng(count)
    turn, middle = np.linalg.qr(rng.normal(size=(count, count)))[0], rng.uniform(0.2, 0.8, count)
    return lambda x: 10 * turn @ (x - middle)


def bowl(x):
    return np.sum((10 * x - 6.3) ** 2)


@seeds
@pytest.mark.parametrize(
    "shape",
    [
        lambda z: np.logspace(0, 6, 8) @ z**2,
        lambda z: z[0] ** 2 + 50 * np.linalg.norm(z[1:]),
        lambda z: np.sum(np.where(z > 0, 30 * z, z) ** 2),
    ],
    ids=["narrow", "ridge", "lopsided"],
)
def test_it_learns_a_tilted_bowl(shape, seed):
    turned = tilted(8)
    assert Search(lambda x: 300 + shape(turned(x)), 8, 900, seed, target=300.001).least <= 300.001


@seeds
def test_output_with_five_digits_does_not_stop_it(seed):
    def printed(x):
        return float(f"{1 + rosen(4 * x - 2):.5g}")

    assert Search(printed, 3, 1000, seed, target=1.001).least <= 1.001


@seeds
def test_whole_numbers_in_a_tilted_valley(seed):
    whole = {f"n{i}": calib.Parameter(0, 30, integer=True) for i in range(3)}
    truth, turned = np.array([7, 12, 20, 5.5, 9.1]), tilted(5)

    def valley(values):
        errors = turned(np.fromiter(values.values(), float)) - turned(truth)
        return np.logspace(0, 2, 5) @ errors**2

    result = calib.minimize(valley, {**whole, "x": (0, 30), "y": (0, 30)}, budget=120, seed=seed)
    assert result.best.tolist() == pytest.approx(truth, abs=1e-3)


@seeds
def test_noise_ends_the_search_and_is_named(seed):
    rng = np.random.default_rng(seed)
    stop = Search(lambda x: bowl(x) + rng.normal(0, 0.1), 3, 4000, seed).stop
    assert stop.startswith("limit")
    assert "noise" in stop


def test_a_kink_is_not_taken_for_noise():
    assert "the same minimum" in Search(lambda x: np.abs(x - 0.3).sum(), 3, 4000).stop


@seeds
def test_it_stops_at_an_edge(seed):
    failing = Search(lambda x: np.inf if x[0] + x[1] > 1.16 else bowl(x), 3, 4000, seed)
    bound = Search(bowl, 3, 4000, seed, feasible=lambda points: points[:, :2].sum(axis=1) <= 1.16)
    for search in (failing, bound):
        assert search.stop is not None
        assert search.least == pytest.approx(0.5, rel=1e-3)


@seeds
def test_a_surface_with_many_minima_is_not_called_converged(seed):
    rng = np.random.default_rng(5)
    middles, depths = rng.random((30, 2)), rng.uniform(0.5, 1, 30)

    def hollows(x):
        return np.min(-depths * np.exp(-40 * ((x - middles) ** 2).sum(axis=1)))

    assert Search(hollows, 2, 5000, seed).stop.startswith("limit")


def test_it_names_both_minima_of_a_double_well():
    def wells(x):
        return ((4 * x[0] - 2) ** 2 - 1) ** 2 + 0.01 * (x[0] > 0.5) + (x[1] - 0.4) ** 2

    optima = Search(wells, 2, 2000).task.optima
    assert np.array([point for point, _ in optima]) == pytest.approx(
        np.array([[0.25, 0.4], [0.75, 0.4]]), abs=1e-3
    )


@pytest.mark.parametrize(("count", "batch"), [(3, 7), (6, 40), (25, 8)])
def test_every_step_fills_the_batch(count, batch):
    def rippled(x):
        return bowl(x) + np.sin(40 * x).sum()

    search = Search(rippled, count, 1500, optimizer=Hybrid(batch=batch))
    assert not np.any(np.array(search.sizes[1:]) % batch)


@pytest.mark.parametrize("count", [50, 200])
def test_many_parameters_with_ripples_end_no_worse_than_dds(count):
    middle = np.random.default_rng(count).uniform(0.2, 0.8, count)

    def rippled(x):
        return np.sum((10 * (x - middle)) ** 2 - 10 * np.cos(20 * np.pi * (x - middle)))

    assert Search(rippled, count, 3000).least < Search(rippled, count, 3000, optimizer=DDS()).least
