"""What a metric must do."""

import itertools

import numpy as np

from calib._base import registry
from calib._base.types import Floats
from calib._scoring.comparison import Comparison, Observations
from calib._scoring.metric import Metric
from calib.testing._rules import as_on_a_worker, require, rule

_EDGES = (0, 40, 100)


def check_metric(metric: Metric | str) -> None:
    """Check a metric, or the registered one of this name, on two synthetic storms."""
    found = registry.lookup("metric", metric) if isinstance(metric, str) else metric
    with rule(repr(found), "be a calib.Metric"):
        require(isinstance(found, Metric), "it is not. See Metric.from_function")
    subject, (simulated, observed) = f"The metric {found.name!r}", _storms()
    with rule(subject, "give a finite value for each event and set, and leave its input alone"):
        values = _score(found, simulated, observed, _EDGES)
    with rule(subject, "score each event and each set on its own"):
        for event, (start, end) in enumerate(itertools.pairwise(_EDGES)):
            for column in range(simulated.shape[1]):
                part = simulated[start:end, [column]], observed[start:end]
                alone = _score(found, *part, (0, end - start))
                require(np.allclose(alone, values[event, column]), "the others change its value")
    with rule(subject, "state its best value and its direction"):
        _check_goal(found, values)
    with rule(subject, "give the same values on a worker"):
        again = _score(as_on_a_worker(found), simulated, observed, _EDGES)
        require(np.array_equal(again, values), "they differ")


def _storms() -> tuple[Floats, Floats]:
    """Return a perfect fit, two that are too high and late, and one too low and early."""

    def flow(scale: float, delay: float) -> Floats:
        times = [np.arange(end - start) - delay for start, end in itertools.pairwise(_EDGES)]
        storms = [
            peak * np.exp(-(((t - 18) / 7) ** 2)) for peak, t in zip((4, 9), times, strict=True)
        ]
        return np.asarray(scale * (0.5 + np.concatenate(storms)))

    return np.stack([flow(1, 0), flow(1.1, 1), flow(1.8, 6), flow(0.6, -4)], axis=1), flow(1, 0)


def _score(metric: Metric, simulated: Floats, observed: Floats, edges: tuple[int, ...]) -> Floats:
    times = np.arange(len(observed), dtype=float)
    whole = Comparison(simulated.copy(), Observations(observed.copy(), np.array(edges), times))
    seen = whole.transformed(metric.transform)
    before = seen.simulated.copy(), seen.observed.values.copy()
    values, shape = np.asarray(metric.formula(seen)), (len(edges) - 1, simulated.shape[1])
    require(values.shape == shape, f"it gives the shape {values.shape} instead of {shape}")
    require(np.isfinite(values).all(), f"it gives {values.tolist()}")
    after = seen.simulated, seen.observed.values
    require(all(map(np.array_equal, before, after)), "it changes the series")
    return values


def _check_goal(metric: Metric, values: Floats) -> None:
    if metric.best is not None:
        is_best = np.allclose(values[:, 0], metric.best, atol=1e-6)
        require(is_best, f"a perfect fit gives {values[0, 0]:g}, not best={metric.best:g}")
    losses = -values if metric.direction == "maximize" else values
    if metric.direction == "target":
        losses = np.abs(values - (metric.best or 0))
    excess = losses[:, 1:] - losses[:, :1]
    require(excess.min() > -1e-9, f"with {metric.direction!r} a poor fit beats a perfect one")
    require(excess.max() > 0, "poor fits score as well as a perfect one")
