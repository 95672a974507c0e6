"""The models in a low-flow report."""

from collections.abc import Sequence

from calib._base.errors import InputError
from calib.lowflow import Analysis, Model
from calib.lowflow._curve import LowFlowCurve
from calib.lowflow._models import TITLES, UNITS, minima_sample
from calib.lowflow._ratings import level_and_limits
from calib.lowflow._settings import DISTRIBUTIONS, PEAK_MODELS
from calib.plots._lowflow.models import diagnostics, return_levels, thresholds
from calib.report._lowflow.digest import facts, heading, model_levels, period_of, variants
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
from calib.report._pages.text import NOTHING, number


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
    yield Fields(facts(model, unit))
    yield from variants(model)
    yield from model_levels(found, name)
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


def _compared(found: Analysis, names: Sequence[str], caption: str) -> Blocks:
    def cell(model: Model, period: float) -> Cell:
        level, low, high = map(number, level_and_limits(model.levels, period))
        return Cell(level if level == NOTHING else f"{level} ({low} to {high})", True)

    models = {name: found.models[name] for name in names}
    header = [heading(name, model) for name, model in models.items()]
    rows = (
        [period_of(found, period), *(cell(model, period) for model in models.values())]
        for period in found.settings.return_periods
    )
    yield from tables(caption, ["T (years)", *header], rows, most=3)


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
