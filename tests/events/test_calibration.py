"""Detected and selected events, used the way they are meant to be."""

import pytest

import calib
from calib.adapters import Kosim
from calib.events import detect, dry_weather, select

METRICS = ["nse", "vol", "dymax"]
TRUTH = {
    "lag_time": 33.0,
    "wetting_loss": 0.5,
    "depression_loss": 1.4,
    "psi_start": 0.25,
    "psi_end": 0.72,
}


def test_selected_synthetic_storms_give_back_the_parameters(make_site):
    site = make_site(seed=3, storms=24)
    runoff = Kosim(site.rain, site.area_ha).simulate(TRUTH)
    flow = site.flow - site.runoff + runoff
    table = detect(site.rain, flow, area_ha=site.area_ha)
    assert table.start.tolist() == [first for first, _ in site.storms]
    assert sum(runoff[e.start : e.end].sum() for e in table.itertuples()) > 0.98 * runoff.sum()

    model = Kosim(site.rain, site.area_ha, dry_weather=dry_weather(site.rain, flow))
    problem = calib.Problem(model, flow, metrics=METRICS, events=select(table))
    best = calib.calibrate(problem, optimizer="sceua", budget=5000, seed=1).best
    assert best["lag_time"] == pytest.approx(TRUTH["lag_time"], rel=0.01)
    assert best["psi_end"] == pytest.approx(TRUTH["psi_end"], rel=0.01)
    # The three losses shape only the first millimetres of a storm, so noise moves them more.
    assert best[list(TRUTH)].to_dict() == pytest.approx(TRUTH, rel=0.01, abs=0.05)


@pytest.mark.filterwarnings(
    "ignore::calib.CalibWarning"
)  # the record has a month without rain data
def test_portland_validates_from_the_raw_record(real_record):
    rain, flow = real_record("portland_roof")
    table = detect(rain, flow, area_ha=0.1462)
    chosen = select(table, method="auto")
    problem = calib.Problem(Kosim(rain, area_ha=0.1462), flow, metrics=METRICS, events=chosen)
    result = calib.calibrate(problem, optimizer="amalgam", budget=5100, seed=1)
    assert result.validate(table.drop(chosen.index))["score"].mean() < 3
