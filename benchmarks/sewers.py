"""From a sewer's file to its report with `calib init` and `calib run`: growth, and hidden weeks."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import calib
from calib.adapters import Kosim

_YEARS = (0.5, 1, 2, 4)
_ONE_CORE = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def main():
    warnings.simplefilter("ignore", calib.CalibWarning)
    with tempfile.TemporaryDirectory() as folder:
        _growth(Path(folder))
        if data := os.environ.get("CALIB_DATA"):
            _hidden_weeks(Path(data, "urban"), Path(folder))


def _growth(folder):
    _init_and_run(*_synthetic(0.2), folder / "compiling")
    print("years at 5 min  structure  seconds")
    seconds = []
    for years in _YEARS:
        record, began = _synthetic(years), time.perf_counter()
        structure = _init_and_run(*record, folder / str(years))
        seconds.append(time.perf_counter() - began)
        print(f"{years:14g}  {structure:9}  {seconds[-1]:7.0f}", flush=True)
    exponent = np.polyfit(np.log(_YEARS), np.log(seconds), 1)[0]
    print(f"Time grows with length to the power {exponent:.2f} (1 is linear).")


def _hidden_weeks(data, folder):
    """Blank the flow of every third week, and score the blanked steps and their storms."""
    print("record              structure   NSE  score")
    for name, (rain, flow) in _real(data).items():
        first = max(rain.first_valid_index(), flow.first_valid_index())
        is_hidden = pd.Series((flow.index - first).days // 7 % 3 == 2, flow.index)
        is_hidden &= flow.index >= first
        structure = _init_and_run(rain, flow.mask(is_hidden), folder / name)
        simulated = calib.load(folder / name / "runs" / "study").simulate()
        scored = flow[is_hidden & rain.reindex(flow.index).notna()]
        storms = calib.events.detect(rain, flow).query("not rain_gap")
        storms = storms[is_hidden.reindex(storms["start"], fill_value=False).to_numpy()]
        spans = zip(storms["start"], storms["end"], strict=True)
        score = np.mean([calib.objectives.score(simulated, flow[a:b]) for a, b in spans])
        nse = calib.objectives.nse(simulated, scored)
        print(f"{name:18}  {structure:9}  {nse:4.2f}  {score:5.2f}", flush=True)


def _real(data):
    records = {
        name: (
            calib.read_series(data / f"{name}.csv", column="rain_mm"),
            calib.read_series(data / f"{name}.csv", column="flow_lps", to="m3/s"),
        )
        for name in ("portland_roof", "vancouver_sewer", "vancouver_sanitary")
    }
    rain = calib.read_series(data / "sanitary_us_rain.csv", to="mm")
    flow = calib.read_series(data / "sanitary_us_flow.csv", column="Flow_mgd", to="m3/s")
    return records | {"sanitary_us": (rain, flow)}


def _init_and_run(rain, flow, folder):
    """Return the name of the structure that was chosen."""
    folder.mkdir()
    table = pd.DataFrame({"rain_mm": rain, "flow_m3s": flow})
    table.rename_axis("time").to_csv(folder / "site.csv")
    columns = ["--data", "site.csv", "--rain", "rain_mm", "--flow", "flow_m3s"]
    printed = [
        subprocess.run(
            [sys.executable, "-m", "calib", *command],
            cwd=folder,
            env=os.environ | _ONE_CORE,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        for command in (["init", *columns], ["run"])
    ]
    return next(line.split()[0] for line in printed[0].splitlines() if line.endswith("chosen"))


def _synthetic(years):
    """Return a storm every third day, and the noisy flow of a sewer that depends on wetness."""
    rng = np.random.default_rng(1)
    index = pd.date_range("2020", periods=round(years * 365 * 288), freq="5min")
    depths = np.zeros(len(index))
    for first in rng.integers(len(index) - 120, size=len(index) // 864):
        shape = rng.gamma(1.0, size=rng.integers(6, 120))
        depths[first : first + len(shape)] += rng.exponential(8.0) * shape / shape.sum()
    rain = pd.Series(depths.round(2), index)
    model = Kosim(rain, 0, inflow_fast_ha=0.5, wet_medium_ha=6, inflow_slow_ha=2, dry_weather=0.004)
    flow = model.simulate({"wetness_time": 150, "wetness_half": 40})
    return rain, (flow * rng.lognormal(0, 0.05, len(flow))).round(6)


if __name__ == "__main__":
    main()
