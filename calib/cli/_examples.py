"""The files that `calib init` and `calib demo` write."""

from importlib import resources

import numpy as np
import pandas as pd

from calib._base import registry
from calib._base.types import Floats

SEWER_TRUTH = {
    "lag_time": 14.0,
    "wetting_loss": 0.5,
    "depression_loss": 1.2,
    "psi_start": 0.25,
    "psi_end": 0.72,
}
_AREA_HA = 25.0
_STORMS = 24
_STEPS_PER_DAY = 288


def example_files(name: str) -> dict[str, str]:
    """Return the text of each file of the example "sewer" or "river"."""
    if name == "river":
        data = {each: _shipped(each) for each in ("river.csv", "river.LICENSE.txt")}
        return {"study.toml": _shipped("river.toml"), **data}
    record = synthetic_sewer().to_csv(float_format="%.2f", lineterminator="\n")
    return {"study.toml": _shipped("sewer.toml"), "sewer.csv": record}


def synthetic_sewer() -> pd.DataFrame:
    """Return four months of storms, and their flow over a daily pattern with 5 % noise."""
    rng = np.random.default_rng(2024)
    index = pd.date_range("2024-05-01", periods=120 * _STEPS_PER_DAY, freq="5min", name="time")
    depths = np.zeros(len(index))
    spacing = len(index) // _STORMS
    for slot in range(_STORMS):
        start, storm = slot * spacing + rng.integers(spacing // 2), _storm(rng)
        depths[start : start + len(storm)] = storm
    rain = pd.Series(depths, index)
    hours = np.arange(len(index)) * 24 / _STEPS_PER_DAY
    daily = pd.Series(0.012 - 0.005 * np.cos(2 * np.pi * (hours - 3) / 24), index)
    model = registry.lookup("model", "kosim")(rain, area_ha=_AREA_HA, dry_weather=daily)
    flow = model.simulate(SEWER_TRUTH) * (1 + 0.05 * rng.standard_normal(len(index)))
    return pd.DataFrame({"rain_mm": rain, "flow_lps": 1000 * flow})


def _storm(rng: np.random.Generator) -> Floats:
    steps = rng.integers(6, 48)
    shape = rng.gamma(1.5, size=steps) * np.sin(np.linspace(0.3, 2.9, steps)) ** 2
    return np.round(shape / shape.sum() * (6 + rng.exponential(8)), 2)  # type: ignore[no-any-return]


def _shipped(name: str) -> str:
    return (resources.files("calib.cli") / "data" / name).read_text(encoding="utf-8")
