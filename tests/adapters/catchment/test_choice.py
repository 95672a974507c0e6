"""The structure is chosen from the record, and a record that cannot tell says so."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import calib
from calib.adapters import Kosim

STEPS_A_DAY = 48


def storms(rng, days):
    """Return synthetic rain in wet and dry spells of some weeks."""
    index = pd.date_range("2023-01-09", periods=days * STEPS_A_DAY, freq="30min", name="time")
    rain, step = np.zeros(len(index)), STEPS_A_DAY
    while step < len(index) - STEPS_A_DAY:
        shape = rng.gamma(1.0, size=rng.integers(2, 20))
        rain[step : step + len(shape)] = rng.gamma(1.3, 7) * shape / shape.sum()
        is_wet_spell = np.sin(step / STEPS_A_DAY / 9) > 0
        step += len(shape) + int(rng.exponential(1.5 if is_wet_spell else 7) * STEPS_A_DAY)
    return pd.Series(rain.round(2), index, name="rain")


def sewer(structure, seed, days=180):
    """Return rain and the flow of random parameters, over a daily pattern and with 10 % noise."""
    rng = np.random.default_rng(seed)
    rain, draw = storms(rng, days), rng.uniform
    paths = {"inflow_fast_ha": draw(0.3, 1.5), "inflow_medium_ha": draw(1, 4)}
    law = {"inflow_fast_time": draw(30, 120), "inflow_medium_time": draw(6, 30)}
    law |= {"inflow_loss": draw(0.5, 4), "inflow_drying": draw(1, 5)}
    if structure == "paved":
        law = {"lag_time": draw(15, 90), "depression_loss": draw(0.5, 2.3), "psi_end": draw(0.6, 1)}
        model = Kosim(rain, draw(2, 20))
    elif structure == "paved and slow":
        model = Kosim(rain, draw(0.5, 2), slow_ha=40)
        law = {"lag_time": draw(15, 50), "slow_share": draw(0.08, 0.2), "slow_time": draw(10, 60)}
    elif structure == "slow":
        model = Kosim(rain, 0, **paths, inflow_slow_ha=draw(1, 6))
    elif structure == "wetness":
        model = Kosim(rain, 0, inflow_fast_ha=0.3, wet_fast_ha=draw(1, 3), wet_medium_ha=draw(4, 9))
        law |= {"wetness_time": draw(60, 400), "wetness_half": draw(30, 70)}
    else:
        model = Kosim(rain, 0, **paths, inflow_slow_ha=draw(2, 6), ground_mm=draw(40, 120))
        law |= {"ground_drying": draw(1, 2), "ground_start": 0.9}
    hours = rain.index.hour + rain.index.minute / 60
    flow = model.simulate(law) + 0.004 * (1 - 0.4 * np.cos(2 * np.pi * (hours - 4) / 24))
    return rain, (flow * rng.lognormal(0, 0.1, len(flow))).rename("flow")


@pytest.mark.parametrize("made", ["paved", "paved and slow", "slow", "wetness", "seasonal"])
def test_the_right_structure_is_chosen_nine_times_in_ten(made):
    days = 360 if made == "seasonal" else 180
    chosen = [Kosim.choose(*sewer(made, seed, days)).structure for seed in range(10)]
    assert chosen.count(made.split()[-1]) >= 9, chosen


def test_the_areas_come_out_with_none_given():
    rain = storms(np.random.default_rng(1), 180)
    flow = Kosim(rain, 0, inflow_fast_ha=1.2, inflow_medium_ha=4, dry_weather=0.003).simulate()
    choice = Kosim.choose(rain, flow)
    result = calib.calibrate(choice.problem, start=choice.start, budget=300, seed=1)
    areas = result.best[["inflow_fast_ha", "inflow_medium_ha"]]
    assert areas.tolist() == pytest.approx([1.2, 4], rel=0.01)
    paved = Kosim.choose(rain, Kosim(rain, 7.5).simulate() + 0.003)
    assert paved.problem.model.settings["area_ha"] == pytest.approx(7.5, rel=0.01)


def test_a_southern_summer_is_seen():
    rain = storms(np.random.default_rng(2), 360)
    model = Kosim(rain, 0, inflow_fast_ha=1, inflow_medium_ha=4, ground_mm=80, southern=True)
    choice = Kosim.choose(rain, model.simulate({"ground_drying": 1.5}) + 0.003)
    assert (choice.structure, tomllib.loads(choice.study())["model"]["southern"]) == (
        "seasonal",
        True,
    )


@pytest.mark.parametrize("made", ["paved", "wetness"])
def test_init_writes_the_study_of_the_python_call(made, cli, tmp_path):
    rain, flow = sewer(made, 3)
    rain.rename("P [mm]").to_csv(tmp_path / "rain.csv")
    (flow * 1000).rename("Q").to_csv(tmp_path / "flow.csv", sep=";", decimal=",")
    files = ["--data", tmp_path / "rain.csv", "--flow-file", tmp_path / "flow.csv"]
    written = cli("init", tmp_path, *files, "--rain", "P", "--flow", "Q", "--flow-unit", "L/s")
    assert (written.code, written.err) == (0, "")
    choice = Kosim.choose(rain, flow)
    assert choice.reason in " ".join(written.out.split())
    budget = 1100 if made == "paved" else 400  # there, auto takes amalgam as for the whole budget
    ran = json.loads(cli("run", tmp_path / "study.toml", "--budget", budget, "--json").out)
    direct = calib.calibrate(choice.problem, start=choice.start, budget=budget, seed=1)
    assert ran["best"] == pytest.approx(direct.best.to_dict(), rel=1e-3, abs=1e-6)
    assert ran["verdict"].startswith("Acceptable")
    assert "took part in choosing the model's structure" in ran["verdict"]
    if made == "wetness":
        assert ran["warnings"] == []
        assert "validation, uneven rain" not in ran["mean_scores"]
        assert re.search(r"in validation .* nse is 0\.9\d+ in calibration", ran["verdict"])


@pytest.mark.parametrize("structure", ["paved", "slow"])
def test_no_storm_chose_a_structure_that_was_asked_for(structure):
    study = Kosim.choose(*sewer(structure, 4), structure=structure).study()
    assert "chose_structure" not in tomllib.loads(study)["events"]


def test_validation_events_play_no_part_in_the_fit():
    rain, flow = sewer("slow", 4)
    first = Kosim.choose(rain, flow, structure="slow")
    held = tomllib.loads(first.study())["events"]["validation"]
    for start, end in held:
        peak = flow[start:end].idxmax()
        flow[peak] *= 1.5
    assert Kosim.choose(rain, flow, structure="slow").start == first.start


def test_storms_that_a_green_roof_swallows_are_not_validated_on():
    rain = storms(np.random.default_rng(5), 180)
    flow = Kosim(rain, 0, inflow_medium_ha=1, ground_mm=60).simulate({"inflow_medium_time": 2})
    flow = flow.where(flow > flow.quantile(0.98), 0)
    held = tomllib.loads(Kosim.choose(rain, flow, structure="slow").study())["events"]["validation"]
    assert min(flow[start:end].max() for start, end in held) > 0


def test_a_flow_that_ignores_the_rain_is_refused_or_left_to_the_given_area():
    rain, flow = sewer("slow", 1)[0], sewer("slow", 2)[1]
    with pytest.raises(calib.InputError, match=r"does not respond to the rain.*clocks"):
        Kosim.choose(rain, flow)
    with pytest.warns(calib.CalibWarning, match="does not respond"):
        assert Kosim.choose(rain, flow, area_ha=3).structure == "paved"
    with pytest.raises(calib.InputError, match="does not respond to the rain"):
        Kosim.choose(rain, flow * 0 + 0.004)


def test_a_short_record_says_what_can_be_had(cli, tmp_path):
    rain = pd.Series(0.0, pd.date_range("2024", periods=20 * 48, freq="30min", name="time"))
    rain.iloc[[*range(200, 204), *range(600, 604)]] = 3
    flow = Kosim(rain, 1, slow_ha=40, dry_weather=0.003).simulate()
    with pytest.raises(calib.InputError, match=r"has 2 storm\(s\).*structure="):
        Kosim.choose(rain, flow)
    pd.DataFrame({"rain_mm": rain, "flow_m3s": flow}).to_csv(tmp_path / "site.csv")
    record = ["--data", tmp_path / "site.csv", "--rain", "rain_mm", "--flow", "flow_m3s"]
    assert "will not be validated" in cli("init", tmp_path, *record, "--structure", "slow").err
    assert "\nNot validated" in cli("run", tmp_path / "study.toml", "--budget", 100).out


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda flow: flow.iloc[::2], {}, "same step="),
        (lambda flow: flow.shift(900, freq="D"), {}, "share no step"),
        (lambda flow: flow, {"structure": "wet"}, "Did you mean 'wetness'"),
        (lambda flow: flow, {"area_ha": -1}, "area_ha must be above 0"),
    ],
)
def test_bad_input(change, options, message):
    rain, flow = sewer("paved", 1, days=40)
    with pytest.raises(calib.InputError, match=message):
        Kosim.choose(rain, change(flow), **options)


def test_init_checks_the_columns_at_once(cli, tmp_path):
    pd.concat(sewer("paved", 1, days=20), axis=1).to_csv(tmp_path / "site.csv")
    refused = cli(
        "init", tmp_path, "--data", tmp_path / "site.csv", "--rain", "rian", "--flow", "flow"
    )
    assert (refused.code, "Did you mean 'rain'" in refused.err) == (2, True)
    assert not (tmp_path / "study.toml").exists()
