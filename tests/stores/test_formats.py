"""Runs that were stored in each format open whole. Their data are synthetic.

Never write these files anew: they stand for what users have on their disks.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import calib

DAYS = pd.date_range("2024-03-20", periods=20, tz="Europe/Berlin")
EVENTS = [(DAYS[0], DAYS[6]), (DAYS[7], DAYS[13])]


def recession(values):
    return pd.Series(values["a"] / (1 + np.arange(20) / values["k"]), DAYS)


OBSERVED = (recession({"a": 3, "k": 8}) + 0.1 * (np.arange(20) % 3)).rename("flow")


def problem():
    parameters = {"a": (1, 10), "k": (1, 30)}
    return calib.Problem(recession, OBSERVED, parameters=parameters, metrics="rmse", events=EVENTS)


@pytest.fixture(params=["format-1"])
def store(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(request.param), tmp_path / "run")


def test_it_opens_whole(store):
    result = calib.load(store)
    assert (result.optimizer, result.seed, len(result.history)) == ("amalgam", 1, 40)
    assert result.search_log["generation"].max() == 3
    errors = recession(result.best) - OBSERVED
    expected = [np.sqrt((errors[start:end] ** 2).mean()) for start, end in EVENTS]
    assert result.metrics["rmse"].tolist() == pytest.approx(expected)
    later = result.validate([(DAYS[14], DAYS[19])])["rmse"].item()
    assert later == pytest.approx(np.sqrt((errors.iloc[14:] ** 2).mean()))
    assert result.band().table["observed"].tolist() == OBSERVED.iloc[:14].tolist()
    assert "rmse" in result.report(store / "report.html").read_text(encoding="utf-8")


def test_it_serves_new_simulations_and_a_warm_start(store):
    stored = calib.load(store, model=recession)
    assert stored.simulate().equals(recession(stored.best))
    warm = calib.calibrate(problem(), "lhs", budget=1, start=stored)
    assert warm.best.tolist() == pytest.approx(stored.best.tolist())
