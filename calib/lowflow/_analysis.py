"""The whole low-flow procedure for one station."""

import calendar
import contextlib
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import Notice, collected_warnings, warn
from calib.frequency import bai_perron
from calib.frequency._samples.maxima import water_years
from calib.lowflow import _indices
from calib.lowflow._daily import DAYS_A_YEAR, Daily, as_daily
from calib.lowflow._droughts import droughts
from calib.lowflow._minima import minima_table, warn_of_unused
from calib.lowflow._models import TITLES, Model, minima_model, peak_model
from calib.lowflow._seasons import suggest_year_start
from calib.lowflow._settings import PEAK_MODELS, Settings

_LEAST_YEARS = 10
_SHORT_RECORD = 30
_NOTABLY_MORE = 1.1
_BY_USER = "set by the user"


@dataclass(eq=False, repr=False)
class Analysis:
    """What `analyze` found. Flows are in m³/s, durations in days and deficits in m³.

    Attributes:
        daily: The flow of the period.
        year_start, threshold: As used. `choices` says why, in words.
        indices: MQ, Q80, Q95, Q347, BFI, the mean annual minimum, and the lowest moving mean.
        minima: See `minima_table`, with each year's `return_period`.
        droughts: See `droughts`, with the lowest moving mean `flow`, its `year`, and the
            `flow_return_period`, `duration_return_period` and `deficit_return_period`.
        breaks: Bai and Perron's, for "minima", "duration" and "deficit".
        models: "minima", "flow", "duration" and "deficit", as far as they could be fitted.
        omitted: Why each missing part is missing.
    """

    daily: Daily
    settings: Settings
    year_start: int
    threshold: float
    choices: dict[str, str]
    minima: pd.DataFrame
    indices: dict[str, float] = field(default_factory=dict)
    droughts: pd.DataFrame | None = None
    breaks: dict[str, pd.DataFrame] = field(default_factory=dict)
    models: dict[str, Model] = field(default_factory=dict)
    omitted: dict[str, str] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)

    def report(self, path: str | os.PathLike[str], *, title: str = "") -> Path:
        """Write the station report as one HTML file."""
        from calib.report._lowflow.page import write_lowflow_report

        return write_lowflow_report(self, path, title)

    def __repr__(self) -> str:
        return f"<Low-flow analysis: {self.choices['Period']}; models: {', '.join(self.models)}>"

    @property
    def _used(self) -> "pd.Series[float]":
        return self.minima["minimum"][self.minima["used"]]

    def _peaks(self, name: str) -> "pd.Series[float]":
        """Return a measure of the droughts by year. A mean above the threshold is no low flow."""
        if self.droughts is None:
            raise InputError(self.omitted["droughts"])
        peaks = self.droughts.set_index("year")[name].dropna().astype(float)
        return peaks[peaks <= self.threshold] if name == "flow" else peaks


def analyze(daily: Daily, settings: Settings | None = None) -> Analysis:
    """Carry out the low-flow procedure of the Swiss federal station reports, on flow in m³/s.

    A part that the record cannot support is left out, with a warning and an entry in `omitted`.
    """
    messages: list[Notice] = []
    with collected_warnings(messages):
        found = _described(as_daily(daily), checked(settings))
        _add_indices(found)
        _add_droughts(found)
        _add_breaks(found)
        _add_models(found)
        _add_return_periods(found)
        for reason in dict.fromkeys(found.omitted.values()):
            parts = [part for part, why in found.omitted.items() if why == reason]
            titles = ", ".join(TITLES.get(part, part).lower() for part in parts)
            warn(f"Left out: {titles}. {reason}", code="parts_left_out", parts=parts)
        _warn_of_doubts(found)
    found.warnings = messages
    return found


def checked(settings: Settings | None) -> Settings:
    if not isinstance(settings, Settings | None):
        raise InputError("Give the choices as calib.lowflow.Settings(year_start=4, …).")
    return settings or Settings()


def _described(record: Daily, settings: Settings) -> Analysis:
    start = settings.year_start or suggest_year_start(record)
    flow = _in_period(record, start, settings)
    threshold, threshold_reason = _threshold(flow, settings.threshold)
    minima = minima_table(
        flow, settings.days, start, incomplete=settings.incomplete, reassign_below=threshold or None
    )
    warn_of_unused(minima)
    start_reason = _BY_USER if settings.year_start else "suggested: it cuts the fewest low spells"
    period_reason = _BY_USER if settings.first_year or settings.last_year else "the whole record"
    choices = {
        "Period": f"{flow.index[0]:%Y-%m-%d} to {flow.index[-1]:%Y-%m-%d} ({period_reason})",
        "Year start": f"1 {calendar.month_name[start]} ({start_reason})",
        "Usable years": f"{minima['used'].sum()} of {len(minima)} (rule: {settings.incomplete})",
        "Drought threshold": f"{threshold:.5g} m³/s ({threshold_reason})",
        "Pooling": settings.pooling,
    }
    return Analysis(flow, settings, start, threshold, choices, minima)


def _in_period(record: Daily, start: int, settings: Settings) -> Daily:
    years = water_years(pd.DatetimeIndex(record.index), start)
    first, last = settings.first_year or years[0], settings.last_year or years[-1]
    if (flow := record[(years >= first) & (years <= last)]).count() < 2:
        raise InputError(
            f"There is no flow from {first} to {last}. The record's low-flow years run from "
            f"{years[0]} to {years[-1]}."
        )
    return as_daily(flow)


def _threshold(flow: Daily, given: float | str | None) -> tuple[float, str]:
    if isinstance(given, str):
        percent = _indices.Q347 if given[1:] == "347" else float(given[1:])
        return _indices.flow_duration(flow, percent).iloc[0], f"{given.upper()}, {_BY_USER}"
    if given is not None:
        _warn_if_high(flow, given)
        return float(given), _BY_USER
    percent, threshold = _indices.usual_threshold(np.asarray(flow))
    if percent == 80 or not threshold:
        return threshold, "Q80"
    warn(
        f"Q80 is zero, as the river is often dry. Droughts are counted below Q{percent} instead.",
        code="dry_river",
        percent=percent,
    )
    return threshold, f"Q{percent}, since Q80 is zero"


def _warn_if_high(flow: Daily, threshold: float) -> None:
    if threshold > flow.mean():
        warn(
            f"The drought threshold of {threshold:g} m³/s is above the mean flow of "
            f"{flow.mean():.4g} m³/s, so droughts hardly end. Lower it, or for the flow that is "
            "reached on 80 % of the days write Q80.",
            code="high_drought_threshold",
            threshold=threshold,
            mean=flow.mean(),
        )


def _add_indices(found: Analysis) -> None:
    flow, days = found.daily, found.settings.days
    quantiles = _indices.flow_duration(flow, [80, 95, _indices.Q347])
    found.indices = {
        "MQ": float(flow.mean()),
        **dict(zip(("Q80", "Q95", "Q347"), quantiles, strict=True)),
        f"mean NM{days}Q": float(found._used.mean()),
        f"lowest M{days}Q": float(found.minima["minimum"].min()),
    }
    try:
        found.indices["BFI"] = _indices.base_flow_index(flow)
    except InputError as error:
        found.omitted["base flow index"] = str(error)


def _add_droughts(found: Analysis) -> None:
    settings = found.settings
    try:
        table = droughts(
            found.daily, found.threshold, pooling=settings.pooling, area_km2=settings.area_km2
        )
    except InputError as error:
        found.omitted["droughts"] = str(error)
        return
    means, dates = np.asarray(_indices.moving_mean(found.daily, settings.days)), found.daily.index
    firsts, lasts = (dates.get_indexer(pd.Index(table[end])) for end in ("start", "end"))
    filled = np.nan_to_num(means, nan=np.inf)
    lowest = [a + int(filled[a : b + 1].argmin()) for a, b in zip(firsts, lasts, strict=True)]
    years = water_years(pd.DatetimeIndex(dates[np.array(lowest, dtype=int)]), found.year_start)
    found.droughts = table.assign(flow=means[lowest], year=years)
    if settings.pooling == "pooled":
        _warn_of_netting(found.daily, found.threshold, table["deficit"].max())


def _warn_of_netting(flow: Daily, threshold: float, largest: float) -> None:
    """A late dry day joins a drought that is nearly made up, and leaves it little deficit."""
    deepest = droughts(flow, threshold, pooling="sequent_peak")["deficit"].max()
    if deepest > _NOTABLY_MORE * largest:
        warn(
            f"Pooling subtracts the surplus between spells: the largest deficit is {largest:.0f} "
            f"m³, but the running deficit reached {deepest:.0f} m³. To size a storage, choose the "
            "pooling sequent_peak.",
            code="netted_deficit",
            largest=largest,
            running=deepest,
        )


def _add_breaks(found: Analysis) -> None:
    for name in ("minima", "duration", "deficit"):
        with contextlib.suppress(InputError):  # too few values, or all alike
            values = found._used if name == "minima" else found._peaks(name)
            table = bai_perron(np.asarray(values)).table
            for column in ("last", "low", "high"):
                table[column] = values.index[table[column].to_numpy(dtype=int)]
            found.breaks[name] = table


def _add_models(found: Analysis) -> None:
    for name in TITLES:
        try:
            found.models[name] = _model(found, name)
        except InputError as error:
            found.omitted[name] = str(error)


def _model(found: Analysis, name: str) -> Model:
    used, settings = found._used, found.settings
    if len(used) < _LEAST_YEARS:
        raise InputError(
            f"Return periods need {_LEAST_YEARS} usable years, and the record has {len(used)}."
        )
    latest = int(used.index[-1])
    if name == "minima":
        return minima_model(used, latest, settings)
    peaks = found._peaks(name)
    if name == "flow" and settings.peak_thresholds.get(name, 0) > found.threshold:
        raise InputError(
            f"The threshold of flow must not exceed that of droughts, {found.threshold:.5g} m³/s."
        )
    return peak_model(name, peaks, found.daily.count() / DAYS_A_YEAR, latest, settings)


def _add_return_periods(found: Analysis) -> None:
    def periods(name: str, values: "pd.Series[float]") -> Any:
        model = found.models.get(name)
        return model._curve.periods(np.asarray(values, dtype=float)) if model else np.nan

    found.minima["return_period"] = periods("minima", found._used.reindex(found.minima.index))
    if found.droughts is not None:
        for name in PEAK_MODELS:
            found.droughts[f"{name}_return_period"] = periods(name, found.droughts[name])


def _warn_of_doubts(found: Analysis) -> None:
    if not found.models:
        return
    first, last = found._used.index[[0, -1]]
    if (step := found.settings.break_year) and not first < step <= last:
        warn(
            f"The break year {step} does not divide the usable years, {first} to {last}, so no "
            "step is tested there. Give a year within them, or none.",
            code="break_year_outside",
            year=step,
            first=first,
            last=last,
        )
    if (years := len(found._used)) < _SHORT_RECORD:
        warn(
            f"The record is short: {years} usable years, where {_SHORT_RECORD} are advised.",
            code="short_record",
            years=years,
            advised=_SHORT_RECORD,
        )
    if found.droughts is not None:
        is_fitted = found.droughts[["duration_return_period", "deficit_return_period"]].notna()
        if cut := (found.droughts["is_cut"] & is_fitted.any(axis=1)).sum():
            warn(
                f"Fitted droughts that touch a gap or an end, and may have been longer: {cut}.",
                code="cut_droughts",
                count=cut,
            )
    if "minima" in found.models and found.models["minima"].variant != "stat":
        warn(
            "The annual minima change over time, while the models of droughts hold the rate of "
            "events constant. If you know the cause, start the period after it.",
            code="change_over_time",
            variant=found.models["minima"].variant,
        )
    elif count := len(found.breaks.get("minima", ())):
        warn(
            f"Bai and Perron's search finds breaks in the annual minima ({count}), but the "
            "model is stationary. If you know of a cause, start the period after it.",
            code="unmodelled_breaks",
            count=count,
        )
