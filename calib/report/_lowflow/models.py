"""The models in a low-flow report."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from calib._base.errors import InputError
from calib.frequency._estimation.estimator import METHODS
from calib.lowflow import Analysis, Model
from calib.lowflow._curve import LowFlowCurve
from calib.lowflow._droughts import in_millimetres
from calib.lowflow._models import TITLES, UNITS, minima_sample
from calib.lowflow._ratings import level_and_limits
from calib.lowflow._settings import DISTRIBUTIONS, PEAK_MODELS
from calib.plots._lowflow.models import diagnostics, return_levels, thresholds
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    attempt,
    figure_cell,
    picture,
    tables,
)
from calib.report._pages.text import NOTHING, number, percent

_MEANINGS = {
    "stat": "stationary",
    "mul": "linear location",
    "muq": "quadratic location",
    "sigl": "linear scale",
    "musigl": "linear location and scale",
    "mujump": "step in the location",
    "sigjump": "step in the scale",
}


def overview(found: Analysis) -> Blocks:
    caption = (
        f"Levels with {100 * found.settings.level:g} % intervals. These allow for the length of "
        "the record, and not for errors of measurement or the choice of model."
    )
    yield from _compared(found, list(found.models), caption)


def blocks(found: Analysis, name: str) -> Blocks:
    if name not in found.models:
        raise InputError(found.omitted[name])
    model, unit = found.models[name], UNITS[name]
    yield Fields(_facts(model, unit))
    yield from _variants(model)
    yield from _levels(found, name, model.levels, f"The levels of {model.variant}.")
    if model.rival_levels is not None:
        caption = f"The levels of {model.rival}, which the tests do not rule out."
        yield from _levels(found, name, model.rival_levels, caption)
    figure = return_levels({TITLES[name]: model}, f"level ({unit})")
    yield picture(figure, "Return levels, with the band of their intervals.")
    if model.fit is not None:
        yield picture(diagnostics(model, unit), "A good fit keeps the points near the diagonals.")
        if name == "minima":
            yield from _alternatives(found)


def side_by_side(found: Analysis) -> Blocks:
    if not (names := [name for name in ("minima", "flow") if name in found.models]):
        raise InputError(found.omitted["minima"])
    days, lowest = found.settings.days, found.indices[f"lowest M{found.settings.days}Q"]
    caption = (
        f"The lowest observed M{days}Q is {number(lowest)} m³/s. For annual minima, T is the mean "
        "time between years below the level, and for droughts that between events."
    )
    yield from _compared(found, names, caption)
    both = {TITLES[name]: found.models[name] for name in names}
    yield picture(return_levels(both, f"M{days}Q (m³/s)", lowest), "The models of flow.")


def threshold_plots(found: Analysis) -> Blocks:
    yield Paragraph(
        "Beyond a suitable threshold, the mean excess runs straight, and the GPD's shape and "
        "modified scale stay level within their 95 % bands. "
        "Set another with --peak-threshold MODEL=VALUE."
    )
    for name in PEAK_MODELS:
        yield from attempt(f"threshold plot of {name}", _threshold_plot, found, name)


def _threshold_plot(found: Analysis, name: str) -> Blocks:
    figure = thresholds(found._peaks(name), found.models.get(name), UNITS[name], name == "flow")
    yield picture(figure, f"{TITLES[name]}. A dashed line marks the threshold in use.")


def _period(found: Analysis, period: Any) -> Cell:
    return Cell(f"{period:g}", note="extrapolated" * (period > 3 * len(found._used)))


def _compared(found: Analysis, names: Sequence[str], caption: str) -> Blocks:
    def cell(model: Model, period: float) -> Cell:
        level, low, high = map(number, level_and_limits(model.levels, period))
        return Cell(level if level == NOTHING else f"{level} ({low} to {high})", True)

    models = {name: found.models[name] for name in names}
    header = [
        f"{TITLES[name]} ({UNITS[name]})" + f", in {model.year}" * (model.variant != "stat")
        for name, model in models.items()
    ]
    rows = (
        [_period(found, period), *(cell(model, period) for model in models.values())]
        for period in found.settings.return_periods
    )
    yield from tables(caption, ["T (years)", *header], rows, most=3)


def _facts(model: Model, unit: str) -> dict[str, str]:
    sample = model._curve.sample
    count = len(sample.values) + sample.dry
    facts = {"Sample": f"{count} years"}
    if model.threshold is not None:
        facts["Sample"] = (
            f"{count} events in {sample.span:.1f} years, {count / sample.span:.2f} a year"
        )
        facts["Threshold u"] = f"{number(model.threshold)} {unit} ({model.threshold_reason})"
    if sample.dry:
        facts["Dry"] = f"{sample.dry} of them, or {percent(sample.dry / count)}"
    step = f", from {model.break_year} on" * (model.break_year is not None)
    facts["Variant"] = f"{model.variant}: {_MEANINGS[model.variant]}{step}. {model.reason}"
    if fit := model.fit:
        values = ", ".join(f"{name} {number(value)}" for name, value in fit.params.items())
        time = f"; time counts years from {model.year}" * ("time" in values)
        facts["Fit"] = f"{fit.distribution} by {METHODS[fit.method]}: {values}"
        facts["Convention"] = f"{fit.convention}{time}"
    facts["Ratings"] = ", ".join(f"{part} {word}" for part, word in model.ratings.items())
    return {name: text for name, text in facts.items() if text}


def _variants(model: Model) -> Blocks:
    rows = [
        [
            Cell(str(name), is_flagged=name == model.variant),
            _MEANINGS[str(name)],
            *(figure_cell(row[key], 2) for key in ("loglik", "deviance")),
            figure_cell(row["p_value"], 4),
            row["note"],
        ]
        for name, row in model.variants.iterrows()
    ]
    if len(rows) > 1:
        header = ["variant", "meaning", "log-likelihood", "deviance", "p", "note"]
        yield from tables("Each variant against the stationary one.", header, rows)


def _levels(found: Analysis, name: str, levels: pd.DataFrame, caption: str) -> Blocks:
    table = levels.rename(columns={"level": f"level ({UNITS[name]})"})
    if name == "deficit" and (area := found.settings.area_km2):
        table.insert(3, "level (mm)", levels["level"] * in_millimetres(area))
    rows = ([_period(found, period), *row] for period, row in table.iterrows())
    yield from tables(caption, ["T (years)", *table], rows)


def _alternatives(found: Analysis) -> Blocks:
    periods, rows = found.settings.return_periods, list[list[object]]()
    for name in DISTRIBUTIONS:
        sample = minima_sample(found._used, found.models["minima"].year, name)
        try:
            fit = sample.fit()
        except InputError:
            rows.append([name, Cell("no fit", True), *[None] * len(periods)])
        else:
            rows.append(
                [name, figure_cell(fit.aic, 1), *map(LowFlowCurve(sample, fit, {}).level, periods)]
            )
    caption = "Stationary fits of other distributions (m³/s). Choose one with --distribution."
    yield from tables(caption, ["distribution", "AIC", *(f"T = {t:g}" for t in periods)], rows)
