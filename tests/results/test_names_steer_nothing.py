"""What an optimizer, a setting or a message is called changes nothing."""

import json
import math
import re
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import calib
from calib._results.view import ResultView
from calib.plugin import Capabilities, ModelExtras, Stop


def scatter(label, *, notes=(), ending=None, **capabilities):
    @dataclass(frozen=True)
    class Scatter:
        name = label

        def minimum_budget(self, dimensions):
            return 1

        def search(self, task):
            while True:
                yield task.rng.random((20, task.dimensions))
                task.note(**dict.fromkeys(notes, 1))
                if ending:
                    return ending

    Scatter.capabilities = Capabilities(**capabilities)
    return Scatter()


def bowl(optimizer, **more):
    return calib.minimize(
        lambda p: p["x"] ** 2, {"x": (-1, 1)}, optimizer, budget=60, seed=1, **more
    )


def verdict(result, folder):
    html = result.report(folder / "report.html").read_text(encoding="utf-8")
    return re.search(r'class="verdict[^>]*>(.*?)<', html, re.S)[1].strip()


def forget(store, *keys):
    """Take out the settings that the first release did not write."""
    with closing(sqlite3.connect(store / "runs.sqlite")) as database, database:
        database.executemany("DELETE FROM settings WHERE key = ?", [(key,) for key in keys])
        [text] = database.execute("SELECT json FROM settings WHERE key = 'origin'").fetchone()
        origin = {key: json.loads(text)[key] for key in ("model", "software")}
        database.execute("UPDATE settings SET json = ? WHERE key = 'origin'", [json.dumps(origin)])


@pytest.mark.parametrize("name", ["halton", "sobol", "grid", "glue"])
def test_an_optimizer_named_like_a_design_is_a_search(name, tmp_path):
    result = bowl(scatter(name), store=tmp_path / "run")
    for each in (result, calib.load(tmp_path / "run")):
        assert verdict(each, tmp_path).startswith("The least value found is")
    with pytest.raises(calib.InputError, match="no sensitivity design"):
        calib.sensitivity.load(tmp_path / "run")


def test_notes_named_like_a_samplers_make_no_posterior():
    result = bowl(scatter("mine", notes=("chain", "step", "accepted")))
    assert result.warnings == []
    with pytest.raises(calib.InputError, match="needs a sampler"):
        _ = result.posterior


@pytest.mark.parametrize(("name", "is_even"), [("lhs", False), ("mine", True)])
def test_glue_trusts_what_an_optimizer_declares(decay, name, is_even):
    problem = calib.Problem(decay.model, decay.observed, parameters=decay.parameters)
    result = calib.calibrate(problem, scatter(name, spreads_evenly=is_even), budget=60, seed=1)
    with calib.ignoring("uneven_sample"):
        codes = [each.code for each in calib.glue(result, threshold=-1e6).warnings]
    assert codes == ([] if is_even else ["uneven_sample"])


@pytest.mark.parametrize(
    ("ending", "kind", "reason"),
    [
        (None, "budget", "budget: all 60 runs are spent"),
        ("it is flat", "converged", "converged: it is flat"),
        ("interrupted: no", "converged", "converged: interrupted: no"),
        ("stuck: in a corner", "stuck", "stuck: in a corner"),
        (Stop("limit", "one round"), "limit", "limit: one round"),
        (Stop("converged", "limit: reached"), "converged", "converged: limit: reached"),
    ],
)
def test_a_stop_has_a_kind_also_in_the_store(ending, kind, reason, tmp_path):
    result = bowl(scatter("mine", ending=ending), store=tmp_path)
    for each in (result, calib.load(tmp_path)):
        assert (each.stop_kind, each.stop_reason) == (kind, reason)


def test_an_unknown_kind_of_stop_is_refused():
    with pytest.raises(calib.InputError, match="Did you mean 'converged'"):
        Stop("converge", "flat")


def recession(decay, store=None, **members):
    model = type("Recession", (ModelExtras,), members)()
    model.parameters, model.simulate = decay.parameters, decay.model
    observed = decay.observed + 0.1 * np.sin(np.arange(40))
    problem = calib.Problem(model, observed, metrics="rmse")
    return calib.calibrate(problem, "lhs", budget=30, seed=1, store=store)


@pytest.mark.parametrize("key", ["control_file", "elements", "file"])
def test_the_name_of_a_setting_does_not_change_the_verdict(decay, key, tmp_path):
    plain = verdict(recession(decay, settings={"project": "basin.ctl"}), tmp_path)
    named = recession(decay, settings={key: "basin.ctl"})
    assert verdict(named, tmp_path) == plain
    with pytest.raises(calib.InputError, match="takes a Network"):
        calib.plots.network(named)


def test_any_model_may_be_judged_by_its_own_measure(decay, tmp_path):
    result = recession(decay, judged_by="misfit")
    assert verdict(result, tmp_path) == f"The misfit is {result.metrics['rmse'].item():.5g}."


@pytest.mark.parametrize("own", ["input/basin.par", Path("input/basin.par")])
def test_a_models_own_parameter_file_is_not_taken_for_a_result(decay, own, tmp_path):
    recession(decay, tmp_path, parameter_file=own)
    assert ResultView(calib.load(tmp_path)).origin.parameter_file is None


def test_an_error_that_reads_like_a_zero_density_is_a_failure():
    def density(values):
        if values["x"] > 0.8:
            raise RuntimeError("The function returned inf: see the log")
        return -math.inf if values["x"] < 0.2 else 0.0

    with calib.ignoring("failed_runs", "chains_not_converged"):
        result = calib.sample(density, {"x": (0, 1)}, budget=300, seed=1)
    [failed] = [each for each in result.warnings if each.code == "failed_runs"]
    assert failed.figures["failed"] == (result.history["x"] > 0.8).sum()


def test_a_store_without_its_kind_implies_it(decay, tmp_path):
    problem = calib.Problem(decay.model, decay.observed, parameters=decay.parameters)
    design = calib.sensitivity.analyze(problem, "lh_oat", seed=1, store=tmp_path / "design")
    calib.glue(problem, threshold=-1e6, budget=40, seed=1, store=tmp_path / "glue")
    bowl(scatter("sobol"), store=tmp_path / "search")
    with calib.ignoring("chains_not_converged"):
        chains = calib.sample(lambda p: 0.0, {"x": (0, 1)}, budget=600, store=tmp_path / "chains")
    for store in tmp_path.iterdir():
        forget(store, "kind", "warning_codes")
    assert calib.sensitivity.load(tmp_path / "design").indices.equals(design.indices)
    assert calib.glue(calib.load(tmp_path / "glue"), threshold=-1e6).warnings == []
    assert verdict(calib.load(tmp_path / "search"), tmp_path).startswith("The least value")
    assert calib.load(tmp_path / "chains").diagnostics.equals(chains.diagnostics)
