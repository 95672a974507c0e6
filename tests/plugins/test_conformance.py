"""Every built-in passes the checks, and each check catches its fault."""

import dataclasses
import itertools
import sys
import threading

import numpy as np
import pandas as pd
import pytest

from calib import Metric
from calib._base.registry import registered
from calib.adapters import Executable, Hymod
from calib.plugin import Capabilities
from calib.testing import check_metric, check_model, check_optimizer

RAIN = pd.Series(np.arange(90.0) % 7 * 4, pd.date_range("2024-01-01", periods=90))


@pytest.mark.parametrize("name", sorted(registered("metric")))
def test_built_in_metrics(name):
    check_metric(name)


@pytest.mark.parametrize("name", sorted(registered("optimizer")))
def test_built_in_optimizers(name):
    check_optimizer(name)


def test_built_in_models(sewer):
    check_model(sewer.model)
    check_model(Hymod(RAIN, 2.0))


def test_an_external_program(tmp_path):
    (tmp_path / "in.tpl").write_text("ptf ~\n~k                     ~\n")
    (tmp_path / "model.py").write_text(
        "k = float(open('in.txt').read())\n"
        "open('out.csv', 'w').write(f'time,flow\\n2024-01-01,{k}\\n2024-01-02,{2 * k}\\n')"
    )
    model = Executable(
        [sys.executable, "model.py"],
        directory=tmp_path,
        templates={"in.tpl": "in.txt"},
        output="out.csv",
    )
    check_model(model, RAIN[:2], parameters={"k": (1, 2)})


def error(s, o):
    return np.abs(s - o).mean()


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        (error, "be a calib.Metric"),
        (Metric.from_function("m", error, direction="maximize"), "poor fit beats a perfect"),
        (Metric.from_function("m", error, direction="minimize", best=1), "not best=1"),
        (Metric("m", lambda c: c.sums.error[0], direction="minimize"), "the shape"),
        (Metric("m", lambda c: c.sums.peak / c.simulated.max(), direction="minimize"), "its own"),
    ],
)
def test_faulty_metrics(metric, message):
    with pytest.raises(AssertionError, match=message):
        check_metric(metric)


CALLS, SHARED, LOCK = itertools.count(), np.zeros(3), threading.Lock()


class WrongBatch(Hymod):
    def simulate(self, values=None):
        return super().simulate(values) + 1


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda p: [np.nan * p["cmax"]], "NaN or infinity"),
        (lambda p: [1 / (p["cmax"] - 1)], "ZeroDivisionError"),
        (lambda p: [p["cmax"] + next(CALLS)], "second run differs"),
        (lambda p: [1, 2], "all runs come out the same"),
        (lambda p: np.add(p["cmax"], 0, out=SHARED), "same series"),
        (lambda p: [p["cmax"] + LOCK.locked()], "on a worker"),
        (WrongBatch(RAIN, 2.0), "simulate_batch"),
    ],
)
def test_faulty_models(model, message):
    with pytest.raises(AssertionError, match=message):
        check_model(model, parameters={"cmax": (1, 9)})


@dataclasses.dataclass(frozen=True)
class Faulty:
    name = "faulty"
    capabilities = Capabilities()
    fault: str

    def minimum_budget(self, dimensions):
        return 20

    def search(self, task):
        points = task.first_points(20)
        rng = np.random.default_rng() if self.fault == "seed" else task.rng
        for width in 0.5 * 0.7 ** np.arange(15):
            told = (yield points)[:, 0]
            if self.fault == "print":
                print(told)
            if self.fault == "failure" and np.isinf(told).any():
                raise ValueError
            best = points[told.argmax() if self.fault == "direction" else told.argmin()]
            points = best + width * rng.normal(size=points.shape)
            points = points if self.fault == "bounds" else points.clip(0, 1)
        return "done"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("seed", "Use task.rng"),
        ("print", "it prints"),
        ("failure", "when runs fail"),
        ("direction", "must minimise"),
        ("bounds", "numbers from 0 to 1"),
    ],
)
def test_faulty_optimizers(fault, message):
    check_optimizer(Faulty("none"))
    with pytest.raises(AssertionError, match=message):
        check_optimizer(Faulty(fault))
