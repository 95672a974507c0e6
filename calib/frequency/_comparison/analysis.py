"""The whole flood frequency analysis of one gauge."""

import contextlib
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base.errors import InputError
from calib._base.notices import Notice, collected_warnings, held_back, warn
from calib._base.types import Floats
from calib.frequency._change.breaks import bai_perron, pettitt, wilcoxon
from calib.frequency._change.trends import flood_periods, mann_kendall, moving_trend
from calib.frequency._estimation.estimator import METHODS, FitError
from calib.frequency._fits.batch import CANDIDATES, SIGNIFICANCE, compare
from calib.frequency._fits.curve import RETURN_PERIODS
from calib.frequency._fits.fit import Fit
from calib.frequency._fits.fitting import family_of, fit
from calib.frequency._samples.periods import as_periods
from calib.frequency._samples.sampling import FloodSample, annual_sample, threshold_sample

_NEED_LIKELIHOOD = ("delta", "profile")
_DEFAULT_INTERVALS = {"mle": "profile", "bayes": "credible"}
_LOW_LIMIT = "for rare floods, this kind of interval tends to end too low: compare the profile"
ADVICE = (
    "Below 50 values, prefer maximum likelihood, unless one flood stands far out: "
    "then prefer L-moments."
)


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyze` found. Return periods are those of annual maxima.

    Attributes:
        levels: The chosen fit's `table`.
        comparison: The table of `compare`, or None if no distribution could be fitted.
        by_method: The chosen distribution's levels by each method that gives an estimate.
        tests: By name, the tests for trends and breaks that the record allows.
        settings: The choices that were given or made.
    """

    fit: Fit
    levels: pd.DataFrame
    comparison: pd.DataFrame | None
    by_method: pd.DataFrame
    tests: Mapping[str, Any]
    settings: Mapping[str, Any]
    unit: str
    warnings: list[Notice]
    _sample: FloodSample = field(repr=False)

    @property
    def sample(self) -> pd.DataFrame:
        """A row for each year or peak, with whether it is `used`."""
        return self._sample.table.copy()

    def report(self, path: str | os.PathLike[str], *, title: str = "") -> Path:
        """Write the report as one self-contained HTML file, and return its path."""
        from calib.report._floods.analysis import write_flood_report

        return write_flood_report(self, path, title)

    def _facts(self, *, brief: bool = False) -> dict[str, str]:
        """Return in words what was fitted, and how. A comparison states its own intervals."""
        fitted, sample, settings = self.fit, self._sample, self.settings
        first, last = (str(each)[:10] for each in sample.peaks.index[[0, -1]])
        facts = {
            "Sample": f"{len(sample.peaks)} {sample.description}",
            "Period": f"{first} to {last}" if sample.is_dated else "",
            "Peaks a year": f"{fitted.rate:.2f}, in {fitted.years:.1f} years"
            if fitted.rate
            else "",
            "Fit": f"{fitted.distribution} by {METHODS[fitted.method]}",
            "Parameters": ", ".join(f"{name} {value:.5g}" for name, value in fitted.params.items()),
        }
        if not brief:
            facts |= {"Convention": fitted.convention, "Intervals": self._intervals()}
        facts["Caution"] = "" if settings["interval"] in _DEFAULT_INTERVALS.values() else _LOW_LIMIT
        return {name: text for name, text in facts.items() if text}

    def _intervals(self) -> str:
        settings = self.settings
        text = f"{100 * settings['level']:g} %, {settings['interval']}"
        if settings["interval"] in ("bootstrap", "resample"):
            failed = self.levels["failed_refits"].max()
            text += f", {settings['refits']} refits ({failed} failed), seed {settings['seed']}"
        return text


def analyze(
    values: Any,
    distribution: str | None = None,
    method: str | None = None,
    *,
    return_periods: ArrayLike = RETURN_PERIODS,
    interval: str | None = None,
    level: float = 0.95,
    refits: int = 1000,
    seed: int = 0,
    year_start: int | None = None,
    max_missing: float = 0.1,
    threshold: float | str | None = None,
    years: float | None = None,
    instantaneous: bool = False,
    unit: str = "",
) -> Analysis:
    """Go from a record to flood levels with intervals, a comparison of fits, and tests for change.

    Args:
        values: Daily or finer flow, monthly maxima, or annual peaks with or without dates.
            Peaks are never cut into years again.
        distribution: By default "gev", and "gpd" with a threshold.
        method: By default "mle", and "lmom" with a warning where that gives no result.
        interval, level, refits, seed: See `Fit.interval`. By default the profile for "mle", whose
            coverage is best; the credible interval for "bayes"; and else the bootstrap.
        year_start, max_missing: See `maxima_table`.
        threshold: Fit the peaks above this number, or with "auto" 2.5 a year.
        years: The length of the record behind a list of peaks over a threshold.
        instantaneous: The daily or monthly values are maxima, and no means.
        unit: For people only.
    """
    messages: list[Notice] = []
    with collected_warnings(messages):
        if threshold is not None:
            sample = threshold_sample(values, threshold, years, instantaneous)
        elif years is not None:
            raise InputError("years belongs to a list of peaks over a threshold. Give that too.")
        else:
            sample = annual_sample(values, year_start, max_missing, instantaneous)
        _warn_of_zeros(sample)
        name = distribution or ("gev" if threshold is None else "gpd")
        periods = np.unique(as_periods(return_periods))
        options: dict[str, Any] = {
            "method": interval,
            "level": level,
            "refits": refits,
            "seed": seed,
        }
        fitted, levels = _chosen(sample, name, method, periods, options)
        comparison = _comparison(sample, fitted, refits, seed)
        tests = _tests(sample, seed)
    interval = interval or _DEFAULT_INTERVALS.get(fitted.method, "bootstrap")
    settings = {"distribution": name, **options, "method": fitted.method, "interval": interval}
    settings |= {
        "year_start": year_start,
        "max_missing": max_missing,
        "threshold": sample.threshold,
    }
    by_method = _by_method(sample, fitted, periods)
    return Analysis(fitted, levels, comparison, by_method, tests, settings, unit, messages, sample)


def _warn_of_zeros(sample: FloodSample) -> None:
    if count := (sample.peaks <= 0).sum():
        warn(
            f"{count} of the peaks are zero or negative. If they mark gaps, leave them out.",
            code="zero_peaks",
            count=count,
        )


def fit_sample(sample: FloodSample, name: str, method: str) -> Fit:
    return fit(sample.peaks, name, method, threshold=sample.threshold, years=sample.years).annual()


def _chosen(
    sample: FloodSample, name: str, method: str | None, periods: Floats, options: dict[str, Any]
) -> tuple[Fit, pd.DataFrame]:
    def attempt(method: str) -> tuple[Fit, pd.DataFrame]:
        fitted = fit_sample(sample, name, method)
        interval = options["method"] or _DEFAULT_INTERVALS.get(method, "bootstrap")
        settled: dict[str, Any] = options | {"method": interval}
        return fitted, fitted.table(periods, **settled)

    known = family_of(name, "upper", None).distribution.methods
    if method is not None or known[:2] != ("mle", "lmom") or options["method"] in _NEED_LIKELIHOOD:
        return attempt(method or known[0])
    try:
        with held_back() as messages:
            found = attempt("mle")
    except FitError as error:
        warn(
            f"L-moments are used, since maximum likelihood failed. {error._cause or error}",
            code="other_fit_method",
            wanted="mle",
            used="lmom",
        )
        return attempt("lmom")
    for message in messages:
        warn(message)
    return found


def _comparison(sample: FloodSample, fitted: Fit, refits: int, seed: int) -> pd.DataFrame | None:
    usual = CANDIDATES if sample.threshold is None else ("gpd", "exponential")
    try:
        with held_back():
            table = compare(
                sample.peaks,
                list(dict.fromkeys([*usual, fitted.distribution])),
                fitted.method,
                threshold=sample.threshold,
                years=sample.years,
                return_periods=[_period(sample)],
                refits=refits,
                seed=seed,
            )
    except InputError:
        return None
    table = table.set_axis([*table.columns[:-3], "T100", *table.columns[-2:]], axis=1)
    _warn_if_no_candidate(table, fitted.distribution)
    return table


def _period(sample: FloodSample) -> float:
    """Return the period, in the sample's own sense, of the level that 1 year in 100 exceeds."""
    return 100 if sample.threshold is None else -1 / math.log1p(-1 / 100)


def _warn_if_no_candidate(table: pd.DataFrame, name: str) -> None:
    row: Any = table.loc[name]
    if row["candidate"] or math.isnan(row["ad_p"]):
        return
    is_rejected = min(row["ks_p"], row["cvm_p"], row["ad_p"]) <= SIGNIFICANCE
    cause = (
        "is rejected by a test of fit at 5 %"
        if is_rejected
        else "lies more than 6 above the least BIC"
    )
    candidates = table.index[table["candidate"]]
    others = ", ".join(candidates) or "none"
    warn(
        f"The fitted {name} {cause}. Candidates: {others}.",
        code="poor_fit",
        distribution=name,
        candidates=candidates,
    )


def _by_method(sample: FloodSample, fitted: Fit, periods: Floats) -> pd.DataFrame:
    levels = {}
    for method in fitted._family.distribution.methods:
        with held_back(), contextlib.suppress(InputError):
            levels[method] = fit_sample(sample, fitted.distribution, method).return_level(periods)
    return pd.DataFrame(levels, pd.Index(periods, name="return_period"))


def _tests(sample: FloodSample, seed: int) -> dict[str, Any]:
    """Run the tests that the record is long enough for. An undated list may be in any order."""
    if not sample.is_dated:
        return {}
    peaks, found = sample.peaks, dict[str, Any]()
    tests: dict[str, Callable[[], object]] = {
        "mann_kendall": lambda: mann_kendall(peaks),
        "pettitt": lambda: pettitt(peaks),
        "wilcoxon": lambda: wilcoxon(peaks, pettitt(peaks).last),
        "bai_perron": lambda: bai_perron(peaks),
        "flood_periods": lambda: flood_periods(peaks, seed=seed),
        "moving_trend": lambda: moving_trend(peaks),
    }
    for name, test in tests.items():
        with contextlib.suppress(InputError):
            found[name] = test()
    _warn_of_change(found)
    return found


def _warn_of_change(tests: Mapping[str, Any]) -> None:
    signs, figures = [], {}
    if (trend := tests.get("mann_kendall")) and trend.p_value <= SIGNIFICANCE:
        direction = "rising" if trend.s > 0 else "falling"
        signs.append(f"a {direction} trend (Mann-Kendall, p = {trend.p_value:.2g})")
        figures["trend_p_value"] = trend.p_value
    if (step := tests.get("pettitt")) and step.p_value <= SIGNIFICANCE:
        signs.append(f"a break after {str(step.last)[:10]} (Pettitt, p = {step.p_value:.2g})")
        figures["break_p_value"] = step.p_value
    if signs:
        warn(
            f"The peaks show {' and '.join(signs)}. The fit assumes no change: look for a cause in "
            "the gauge or the catchment.",
            code="change_over_time",
            **figures,
        )
