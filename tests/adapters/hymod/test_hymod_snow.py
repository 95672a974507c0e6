import numpy as np
import pandas as pd
import pytest

import calib
from calib.adapters import Hymod

DAYS = pd.date_range("2021", periods=3 * 365)
RANDOM = np.random.default_rng(1)
RAIN = pd.Series(RANDOM.gamma(0.4, 9, len(DAYS)), DAYS)
WARMTH = pd.Series(5 - 11 * np.cos(DAYS.day_of_year / 58.1) + RANDOM.normal(0, 3, len(DAYS)), DAYS)


def evaporation(latitude, temperature):
    model = Hymod(RAIN, temperature=pd.Series(temperature, DAYS), latitude=latitude)
    return model.inputs["evaporation"]


@pytest.mark.parametrize(
    ("latitude", "day", "radiation", "digit"),
    [(-20, "2021-09-03", 32.2, 0.1), (50.8, "2021-07-06", 41.09, 0.01)],
)
def test_oudin_has_the_radiation_of_fao_56_examples_8_and_18(latitude, day, radiation, digit):
    found = evaporation(latitude, 15.0)[day] * 2.45 * 100 / (15 + 5)
    assert found == pytest.approx(radiation, abs=digit / 2)


def test_the_globe_gets_a_quarter_of_the_solar_constant():
    bands = np.degrees(np.arcsin(np.linspace(-0.99, 0.99, 100)))  # of equal area
    radiation = np.mean([evaporation(each, 15.0).mean() for each in bands]) * 2.45 * 5
    assert radiation * 1e6 / 86400 == pytest.approx(1367 / 4, rel=1e-3)


def test_nothing_evaporates_in_deep_frost_or_the_polar_night():
    assert (evaporation(45, -5.5) == 0).all()
    assert evaporation(80, 0.0)["2021-12-21"] == 0 < evaporation(90, 0.0)["2021-06-21"]


def test_snow_lies_until_it_melts_by_degree_days():
    rain = pd.Series([10.0, 10, 0, 4, 0, 0], DAYS[:6])
    warmth = pd.Series([-5.0, 1, 3, 4, 9, 9], DAYS[:6])
    model = Hymod(rain, 1.0, temperature=warmth, snow=True)
    found = model.simulate({"snow_threshold": 1, "melt_factor": 2})
    assert found["melt"].tolist() == [0, 0, 4, 6, 10, 0]
    water = pd.Series([0.0, 0, 4, 10, 10, 0], DAYS[:6])
    assert found["flow"].tolist() == Hymod(water, 1.0).simulate().tolist()


def test_without_snow_a_stored_run_sees_the_same_model():
    model = Hymod(RAIN, 1.0, 5)
    assert model.settings == {"area_km2": 5, "unit": "m3/s"}
    assert list(model.inputs) == ["rain", "evaporation"]
    assert list(model.parameters) == ["cmax", "bexp", "alpha", "ks", "kq"]


def test_conforms_with_snow():
    calib.testing.check_model(Hymod(RAIN, temperature=WARMTH, latitude=47, snow=True))


@pytest.mark.parametrize("gauges", [{"flow": "gauge 7"}, {"melt": "melt"}, None])
def test_gauges_meet_their_outputs(gauges):
    model = Hymod(RAIN, temperature=WARMTH, latitude=47, snow=True)
    truth = model.simulate({"melt_factor": 4.5})
    observed = truth if gauges is None else truth[list(gauges)].rename(columns=gauges)
    fixed = {name: each.default for name, each in model.parameters.items()}
    problem = calib.Problem(model, observed, parameters=fixed | {"melt_factor": (1, 8)})
    result = calib.calibrate(problem, "sceua", budget=200, seed=1)
    assert result.best["melt_factor"] == pytest.approx(4.5, rel=0.01)
    assert list(result.simulate()) == ["flow", "melt"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either evaporation, or latitude"),
        ({"evaporation": 1, "latitude": 47, "temperature": WARMTH}, "either evaporation"),
        ({"evaporation": 1, "snow": True}, "Snow needs temperature"),
        ({"evaporation": 1, "snow": "no"}, "true or false"),
        ({"evaporation": 1, "temperature": WARMTH}, "would not be used"),
        ({"latitude": 147, "temperature": WARMTH}, "from -90 to 90"),
        ({"latitude": 47, "temperature": WARMTH + 273.15}, "no daily mean in °C"),
        (
            {"latitude": 47, "temperature": WARMTH.replace(WARMTH.iloc[3], -999)},
            "-999 at 2021-01-04",
        ),
        ({"latitude": 47, "temperature": WARMTH.drop(DAYS[3])}, "missing at 1 .* 2021-01-04"),
        ({"latitude": 47, "temperature": WARMTH.resample("h").ffill()}, "1 h"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(calib.InputError, match=message):
        Hymod(RAIN, **options)


SITTER = """
data.rain = {{ file = "{folder}/sitter_meteo.csv", column = "precip(mm/day)" }}
data.air = {{ file = "{folder}/sitter_meteo.csv", column = "temp(C)" }}
data.gauge = {{ file = "{folder}/sitter_discharge.csv", column = "Discharge (m3/s)" }}
objectives = {{ observed = "gauge", metrics = "nse" }}
events = {{ windows = [["1982-01-01", "2000-12-31"]], validation = [["2001-01-01", "2020-12-31"]] }}
optimizer = {{ budget = 600, seed = 1 }}

[model]
name = "hymod"
rain = "rain"
temperature = "air"
latitude = 47.3
area_km2 = 74.4
snow = {snow}
"""


def test_snow_improves_the_validation_on_the_sitter(data, tmp_path):
    scores = {}
    for snow in ("true", "false"):
        study = tmp_path / f"{snow}.toml"
        study.write_text(SITTER.format(folder=(data / "rivers").as_posix(), snow=snow))
        result = calib.run_study(study)
        scores[snow] = result.validate([("2001-01-01", "2020-12-31")])["nse"].item()
    assert scores["true"] > max(0.65, scores["false"] + 0.1)
