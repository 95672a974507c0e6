"""Shows that event detection grows linearly with the length of a synthetic one-minute record."""

import time

import numpy as np
import pandas as pd
from scipy import signal

import calib

_YEARS = (0.5, 1, 2, 5, 10)
_REPEATS = 3
_AREA_HA = 20.0


def main() -> None:
    """Print the CPU time for each length, and the exponent of its growth."""
    rain, flow = _synthetic_record(_steps(max(_YEARS)))
    print(f"{'years':>5}  {'steps':>9}  {'events':>6}  {'CPU s':>6}  {'ns/step':>7}")
    seconds = []
    for years in _YEARS:
        steps = _steps(years)
        best, events = min(_detect(rain[:steps], flow[:steps]) for _ in range(_REPEATS))
        seconds.append(best)
        print(f"{years:5g}  {steps:9d}  {events:6d}  {best:6.2f}  {1e9 * best / steps:7.0f}")
    exponent = np.polyfit(np.log(_YEARS), np.log(seconds), 1)[0]
    print(f"Time grows with length to the power {exponent:.2f} (1 is linear).")


def _steps(years: float) -> int:
    return round(years * 365.25 * 1440)


def _detect(rain: pd.DataFrame, flow: "pd.Series[float]") -> tuple[float, int]:
    started = time.process_time()
    table = calib.events.detect(rain, flow, area_ha=_AREA_HA)
    return time.process_time() - started, len(table)


def _synthetic_record(steps: int) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """Return two gauges with a storm every other day on average, and a sewer's noisy flow."""
    rng = np.random.default_rng(1)
    rain = np.zeros(steps)
    for first in rng.integers(steps - 360, size=steps // 2880):
        shape = rng.gamma(2.0, size=rng.integers(10, 360))
        rain[first : first + len(shape)] += rng.exponential(5.0) * shape / shape.sum()
    runoff = 0.7 * rain * _AREA_HA * 10 / 60
    for _ in range(3):
        runoff = (
            signal.lfilter([0.07], [1, -0.93], runoff) + 1e-12
        )  # never subnormal, which is slow
    base = 0.02 - 0.01 * np.sin(2 * np.pi * np.arange(steps) / 1440)
    index = pd.date_range("2010-01-01", periods=steps, freq="min")
    gauges = pd.DataFrame({"north": rain, "south": 0.9 * np.roll(rain, 5)}, index)
    return gauges, pd.Series(base + runoff + rng.normal(0, 0.001, steps), index)


if __name__ == "__main__":
    main()
