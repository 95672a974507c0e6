"""The tables of a station's low flows that the page and the terminal share."""

from typing import Any

import pandas as pd

from calib.frequency._estimation.estimator import METHODS
from calib.lowflow import Analysis, Model
from calib.lowflow._droughts import in_millimetres
from calib.lowflow._models import TITLES, UNITS
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    Section,
    figure_cell,
    period_cell,
    tables,
)
from calib.report._pages.text import number, percent

_MEANINGS = {
    "stat": "stationary",
    "mul": "linear location",
    "muq": "quadratic location",
    "sigl": "linear scale",
    "musigl": "linear location and scale",
    "mujump": "step in the location",
    "sigjump": "step in the scale",
}
_TRENDS = ("mul", "muq", "sigl", "musigl")


def digest(found: Analysis) -> Blocks:
    """Yield what `calib lowflow` prints."""
    yield from indices(found)
    if found.models:
        yield Paragraph(f"Low and high are the ends of {100 * found.settings.level:g} % intervals.")
    fits = [model.fit for model in found.models.values() if model.fit]
    conventions = dict.fromkeys(fit._family.distribution.convention for fit in fits)
    if shared := "; ".join(filter(None, conventions)):
        yield Paragraph(f"Convention: {shared}.")
    for name, model in found.models.items():
        fields = Fields(facts(model, UNITS[name], with_convention=False))
        yield Section(heading(name, model), [fields, *model_levels(found, name)])


def heading(name: str, model: Model) -> str:
    """Return a model's title and unit. Levels that change with time are those of one year."""
    title = f"{TITLES[name]} ({UNITS[name]})"
    return title if model.variant == "stat" else f"{title}, in {model.year}"


def indices(found: Analysis) -> Blocks:
    yield Fields(found.choices)
    caption = (
        "Flows are in m³/s. Q80 and Q95 are reached on that percentage of days, and Q347 on 347 "
        "days a year. BFI is the share of base flow."
    )
    yield from tables(caption, list(found.indices), [found.indices.values()])


def model_levels(found: Analysis, name: str) -> Blocks:
    model = found.models[name]
    yield from _levels(found, name, model.levels, f"The levels of {model.variant}.")
    if model.rival_levels is not None:
        caption = f"The levels of {model.rival}, which the tests do not rule out."
        yield from _levels(found, name, model.rival_levels, caption)


def facts(model: Model, unit: str, *, with_convention: bool = True) -> dict[str, str]:
    """Without the distribution's convention, what is special to this fit follows its values."""
    sample = model._curve.sample
    count = len(sample.values) + sample.dry
    fields = {"Sample": f"{count} years"}
    if model.threshold is not None:
        fields["Sample"] = (
            f"{count} events in {sample.span:.1f} years, {count / sample.span:.2f} a year"
        )
        fields["Threshold u"] = f"{number(model.threshold)} {unit} ({model.threshold_reason})"
    if sample.dry:
        fields["Dry"] = f"{sample.dry} of them, or {percent(sample.dry / count)}"
    step = "" if model.break_year is None else f", from {model.break_year} on"
    fields["Variant"] = f"{model.variant}: {_MEANINGS[model.variant]}{step}. {model.reason}"
    if fit := model.fit:
        values = ", ".join(f"{name} {number(value)}" for name, value in fit.params.items())
        has_trend = model.variant in _TRENDS
        time = f"; time counts years from {model.year}" if has_trend else ""
        fields["Fit"] = f"{fit.distribution} by {METHODS[fit.method]}: {values}"
        if with_convention:
            fields["Convention"] = f"{fit.convention}{time}"
        else:
            fields["Fit"] += "".join(f"; {each}" for each in fit._scale_notes) + time
    fields["Ratings"] = ", ".join(f"{part} {word}" for part, word in model.ratings.items())
    return {name: text for name, text in fields.items() if text}


def variants(model: Model) -> Blocks:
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


def period_of(found: Analysis, period: Any) -> Cell:
    return period_cell(f"{period:g}", period, len(found._used))


def _levels(found: Analysis, name: str, levels: pd.DataFrame, caption: str) -> Blocks:
    table = levels.rename(columns={"level": f"level ({UNITS[name]})"})
    if name == "deficit" and (area := found.settings.area_km2):
        table.insert(3, "level (mm)", levels["level"] * in_millimetres(area))
    rows = ([period_of(found, period), *row] for period, row in table.iterrows())
    yield from tables(caption, ["T (years)", *table], rows)
