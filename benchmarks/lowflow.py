"""Low-flow reports: time per station, choice of variant, and coverage, on synthetic rivers."""

import contextlib
import io
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal, stats

from benchmarks.measuring import seconds
from calib import CalibWarning, cli, lowflow
from calib.lowflow._models import minima_model, peak_model

YEARS = 50
DAYS = pd.date_range("1970-04-01", f"{1970 + YEARS}-03-31")
PROGRESS = np.linspace(0, 1, len(DAYS))
CHANGES = {
    "stationary": (1, 100),
    "trend of -35 %": (1 - 0.35 * PROGRESS, 25),
    "step of -25 %": (1 - 0.25 * (PROGRESS > 0.5), 25),
}


def river(seed):
    """Return seasonal log-normal flow with a month's memory. Its NM7Q varies by about 23 %."""
    noise = np.random.default_rng(seed).normal(0, 0.085, len(DAYS))
    season = 0.6 * np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy() - 90) / 365.25)
    return pd.Series(5 * np.exp(season + signal.lfilter([1], [1, -0.97], noise)), DAYS)


def command(*arguments):
    quiet = io.StringIO()
    with (
        contextlib.redirect_stdout(quiet),
        contextlib.redirect_stderr(quiet),
        contextlib.suppress(SystemExit),
    ):
        cli.main(["lowflow", *map(str, arguments)])


def speed():
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{seed}.csv") for seed in range(4)]
        for seed, file in enumerate(files):
            river(seed).rename("flow_m3s").rename_axis("date").to_csv(file)
        command(files[0], "--report", folder)
        for count, workers in ((1, 1), (2, 1), (4, 1), (4, 2)):
            taken = seconds(command, *files[:count], "--report", folder, "--workers", workers)
            assert len(list(Path(folder).glob("*.html"))) == count
            print(f"{count} stations, {workers} at a time: {taken / count:.2f} s each", flush=True)


def choices(times=1):
    settings = lowflow.Settings(interval="delta", return_periods=[100], refits=200)
    for label, (factor, count) in CHANGES.items():
        count *= times
        found = (lowflow.analyze(river(seed) * factor, settings) for seed in range(count))
        chosen = pd.DataFrame({k: m.variant != "stat" for k, m in a.models.items()} for a in found)
        shares = chosen.assign(any=chosen.any(axis=1)).mean()
        listed = ", ".join(f"{name} {share:.1%}" for name, share in shares.items())
        print(f"{label}, {count} records, not stationary: {listed}", flush=True)


def coverage(count=100):
    """Records of 40 years, with a shape of -0.3, as is usual for low flows."""
    rng, periods = np.random.default_rng(0), np.array([2, 100])
    gev, gpd = stats.genextreme(0.3, -5, 0.7), stats.genpareto(-0.3, -6, 1)
    truths = {"minima": -gev.isf(1 / periods), "flow": -gpd.isf(1 / (1.5 * periods))}
    fixed = {"variants": dict.fromkeys(truths, "stat"), "peak_thresholds": {"flow": 6}}
    hits = {}
    for _ in range(count):
        minima = pd.Series(-gev.rvs(40, rng))
        years = np.sort(rng.integers(0, 40, rng.poisson(60)))
        events = pd.Series(-gpd.rvs(len(years), rng), years)
        for method in ("profile", "delta"):
            settings = lowflow.Settings(
                interval=method, return_periods=periods, plain_test=True, **fixed
            )
            models = (
                minima_model(minima, 39, settings),
                peak_model("flow", events, 40, 39, settings),
            )
            for (name, truth), model in zip(truths.items(), models, strict=True):
                is_inside = (model.levels["low"] <= truth) & (truth <= model.levels["high"])
                is_too_high = truth[-1] < model.levels["low"].iloc[-1]
                hits.setdefault((name, method), []).append([*is_inside, is_too_high])
    for (name, method), found in hits.items():
        short, long, unsafe = np.mean(found, axis=0)
        print(
            f"{name}, {method}: the 95 % interval holds NQ2 in {short:.1%} and NQ100 in "
            f"{long:.1%}, which lies below it in {unsafe:.1%}"
        )


def main():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CalibWarning)
        speed()
        choices()
        coverage()
