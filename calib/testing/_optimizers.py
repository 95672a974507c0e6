"""What an optimizer must do."""

import dataclasses
import functools
import io
import tempfile
from collections.abc import Mapping
from contextlib import redirect_stderr, redirect_stdout
from typing import Any

import numpy as np
import pandas as pd

from calib._api.calibrate import calibrate
from calib._base.types import Floats
from calib._problem.problem import Problem
from calib._search import plan
from calib._search.protocol import Capabilities, Chooser, Optimizer
from calib.testing._rules import global_streams_untouched, require, rule

_TIMES = np.linspace(0, 1, 12)
_BOUNDS = {"a": (-1, 4), "b": (-3, 3)}


def check_optimizer(optimizer: plan.OptimizerLike | type, *, budget: int = 1000) -> None:
    """Check an optimizer, its class, or the registered one of this name, by fitting a line.

    Args:
        budget: The runs of each of the small searches.
    """
    found = plan.configure(optimizer, {}) if isinstance(optimizer, str) else optimizer
    subject = f"The optimizer {getattr(found, 'name', found)!r}"
    with rule(subject, "be a frozen dataclass with name, capabilities, minimum_budget and search"):
        found = found() if isinstance(found, type) else found
        _check_form(found)

    search = functools.partial(_search, found, budget)
    with rule(subject, "ask for points within its bounds, and print nothing"):
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
            history = search()
        require(not printed.getvalue(), f"it prints {printed.getvalue()[:200]!r}")
    with rule(subject, "depend on nothing but its task"), global_streams_untouched():
        require(search().equals(history), "the same seed gives another search. Use task.rng")
    with rule(subject, "minimise"):
        _check_progress(history)
        late = history["rmse"].iloc[len(history) // 2 :].median()
        require(late < 3, "its later points are worse than blind draws, whose median is near 2")
    with rule(subject, "work with one parameter"):
        _check_progress(search(parameters={"a": _BOUNDS["a"], "b": -1}))
    with rule(subject, "go on when runs fail, which it is told as infinite"):
        _check_progress(search(_patchy_line))
    with rule(subject, "go on when points break a constraint"):
        _check_progress(search(constraints=["a + b <= 2"]))
    with rule(subject, "work with several objectives, or leave them merged"):
        require(len(search(metrics=["rmse", "nse"])) > 1, "it stops after one run")
    with rule(subject, "repeat a stored search"), tempfile.TemporaryDirectory() as folder:
        stored = search(store=folder)
        require(search(store=folder).equals(stored), "the replay differs")


def _search(
    optimizer: Any, budget: int, model: Any = None, store: str | None = None, **options: Any
) -> pd.DataFrame:
    options = {"parameters": _BOUNDS, "metrics": "rmse", **options}
    problem = Problem(model or _line, _line({"a": 2, "b": -1}), **options)
    result = calibrate(problem, optimizer, budget=budget, seed=1, store=store, progress=False)
    # A sampler's objective is a likelihood, so the RMSE comes from the terms.
    return result.history.assign(rmse=result.terms[("observed", "all", "rmse")])


def _check_form(optimizer: Any) -> None:
    require(dataclasses.is_dataclass(optimizer), "it is no dataclass")
    require(optimizer.__dataclass_params__.frozen, "it is not frozen")
    chosen = optimizer.choose(2, 1) if isinstance(optimizer, Chooser) else optimizer
    require(isinstance(chosen, Optimizer), "it lacks one of them")
    require(isinstance(chosen.capabilities, Capabilities), "its capabilities are no Capabilities")
    require(chosen.minimum_budget(2) >= 1, "its minimum budget is below 1")


def _check_progress(history: pd.DataFrame) -> None:
    # A few hundred blind draws reach this.
    best = history["rmse"].min()
    require(best < 0.3, f"its best RMSE after {len(history)} runs is {best:.3g}, where 0 is exact")


def _line(values: Mapping[str, float]) -> Floats:
    return values["a"] + values["b"] * (2 * _TIMES - 1)


def _patchy_line(values: Mapping[str, float]) -> Floats:
    return _line(values) * (np.nan if values["b"] > 1.5 or values["a"] > 3.5 else 1)
