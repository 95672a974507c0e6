"""Any fit or curve as an estimate, with the figures that bear on its quality."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._comparison.analysis import _DEFAULT_INTERVALS, Analysis
from calib.frequency._comparison.estimates import Estimate, flood_name
from calib.frequency._curves.neighbour import NeighbourCurve
from calib.frequency._curves.seasons import SeasonalCurve
from calib.frequency._estimation.estimator import METHODS, FitError
from calib.frequency._fits.curve import FloodCurve
from calib.frequency._fits.fit import Fit
from calib.frequency._flood_types.type_mixture import TypeMixture
from calib.frequency._regions.section import SectionCurve
from calib.frequency._regions.site_curve import SiteCurve

Source: TypeAlias = Analysis | Fit | FloodCurve
Described: TypeAlias = tuple[dict[str, float], dict[str, str]]

_REGIONAL_FACTS = {
    "distribution": "Distribution",
    "sites": "Gauges",
    "station_years": "Station years",
    "H": "Heterogeneity H",
    "Z": "Goodness of fit Z",
    "discordant_sites": "Discordant gauges",
    "r_squared": "R² of ln HQ100",
    "leave_one_out_error": "Leave-one-out error of ln HQ100",
}


@dataclass(frozen=True)
class CurveRequest:
    """What is asked of every curve in a comparison."""

    periods: Sequence[float]
    level: float = 0.95
    refits: int = 1000
    seed: int = 0

    @property
    def options(self) -> dict[str, Any]:
        return {"level": self.level, "refits": self.refits, "seed": self.seed}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CurveEstimate(Estimate):
    """`figures` are `years`, `floods`, `spread` and `leave_one_out_error`, where they apply."""

    source: Source
    interval: str | None
    figures: Mapping[str, float] = field(default_factory=dict)


def curve_estimate(source: Source, request: CurveRequest) -> CurveEstimate:
    curve = annual_curve(source)
    interval = _default_interval(source)
    table = _table(curve, request, interval)
    figures, facts = _described(source)
    is_known = table["low"].notna().any()
    meaning = f"{100 * request.level:g} % interval ({interval or 'from the gauges'})"
    return CurveEstimate(
        "",
        table,
        range_meaning=meaning if is_known else "",
        facts=facts,
        notes=source.warnings if isinstance(source, Analysis | TypeMixture) else (),
        unit=source.unit if isinstance(source, Analysis) and source.unit else None,
        peaks=_peaks_of(source),
        source=source,
        interval=interval if is_known else None,
        figures=figures,
    )


def annual_curve(source: Source) -> Fit | FloodCurve:
    curve = source.fit if isinstance(source, Analysis) else source
    if not isinstance(curve, Fit):
        return curve
    if curve.tail == "lower" or curve._family.terms:
        raise InputError("Only a fit of floods without covariates can be compared.")
    return curve.annual()


def _default_interval(source: Source) -> str | None:
    if isinstance(source, Analysis):
        return str(source.settings["interval"])
    if isinstance(source, Fit):
        return _DEFAULT_INTERVALS.get(source.method, "bootstrap")
    return None if isinstance(source, SectionCurve) else source._interval_method(None)


def _table(curve: Fit | FloodCurve, request: CurveRequest, interval: str | None) -> pd.DataFrame:
    """Return the levels, also where their limits cannot be found."""
    levels = pd.Series(curve.return_level(request.periods), list(request.periods))
    if len(unusable := levels.index[~levels.between(0, math.inf, "left")]):
        raise InputError(f"The curve gives {levels[unusable[0]]:.4g} as {flood_name(unusable[0])}.")
    try:
        return curve.table(request.periods, method=interval, **request.options)
    except FitError as error:
        warn(f"There is no interval. {error}", code="no_interval", method=interval)
        return pd.DataFrame({"level": levels, "low": np.nan, "high": np.nan})


def _peaks_of(source: Source) -> str | None:
    if isinstance(source, Analysis) and source._sample.flow is not None:
        return "daily" if source._sample.is_from_daily_means else "instantaneous"
    return "daily" if isinstance(source, TypeMixture) else None


def _described(source: Source) -> Described:
    if isinstance(source, Analysis):
        return _of_fit(source.fit)[0], source._facts(brief=True) | _candidates(source)
    if isinstance(source, Fit):
        return _of_fit(source)
    if isinstance(source, NeighbourCurve):
        return _of_neighbour(source)
    if isinstance(source, SeasonalCurve):
        return _of_seasons(source)
    if isinstance(source, TypeMixture):
        return _of_types(source)
    return _of_site(source) if isinstance(source, SiteCurve) else ({}, {})


def _candidates(found: Analysis) -> dict[str, str]:
    if (table := found.comparison) is None or len(levels := table["T100"][table["candidate"]]) < 2:
        return {}
    span = f"{levels.min():.4g} to {levels.max():.4g}"
    return {"HQ100 by distribution": f"{span}, among {len(levels)} candidates"}


def _of_fit(fit: Fit) -> Described:
    past = sum(len(period.floods) for period in fit.history)
    facts = {
        "Sample": f"{len(fit.sample)} peaks of {fit._gauged_years:.0f} years",
        "Fit": f"{fit.distribution} by {METHODS[fit.method]}",
        "Parameters": _parameters(fit.params),
    }
    if fit.history:
        facts["History"] = f"{past} floods in {fit.years - fit._gauged_years:.0f} more years"
    return _figures(fit.years, len(fit.sample) + past, fit.sample), facts


def _of_neighbour(curve: NeighbourCurve) -> Described:
    facts = {
        "Record": f"{curve.years} common years, of the neighbour's {curve.neighbour_years}",
        "Rank correlation": f"{curve.correlation:.2f}",
        "Fit": f"{curve.distribution} by corrected L-moments",
        "Parameters": _parameters(curve.params),
    }
    return _figures(curve.neighbour_years, curve.years, curve._site), facts


def _of_seasons(curve: SeasonalCurve) -> Described:
    facts = {
        f"Season {name}": f"{len(fit.sample)} maxima, {fit.distribution} by {METHODS[fit.method]}"
        for name, fit in curve.fits.items()
    }
    floods = np.concatenate([fit.sample for fit in curve.fits.values()])
    return _figures(curve.years, len(floods), floods), facts


def _of_types(curve: TypeMixture) -> Described:
    types, events = curve.types, curve._events
    floods = events["peak"][events["peak"] > events["type"].map(types["threshold"])]
    counts = ", ".join(f"{name} {count}" for name, count in types["floods"].items())
    return _figures(curve.years, len(floods), floods.to_numpy()), {"Floods by type": counts}


def _of_site(curve: SiteCurve) -> Described:
    known: dict[str, Any] = {key: value for key, value in curve.facts.items() if pd.notna(value)}
    facts = {
        name: f"{value:.2f}" if isinstance(value := known[key], float) and value % 1 else value
        for key, name in _REGIONAL_FACTS.items()
        if key in known
    }
    texts = {name: str(value).removesuffix(".0") for name, value in facts.items()}
    keys = {"years": "station_years", "leave_one_out_error": "leave_one_out_error"}
    figures = {name: known[key] for name, key in keys.items() if key in known}
    return figures, {"Method": known["method"], **texts}


def _figures(years: float, count: int, floods: Floats) -> dict[str, float]:
    return {"years": years, "floods": count, "spread": float(floods.std(ddof=1) / floods.mean())}


def _parameters(params: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.5g}" for name, value in params.items())
