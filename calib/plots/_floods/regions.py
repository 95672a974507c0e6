"""Plots of regions, and of the curves that they give for a site."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from calib._base.errors import InputError
from calib._base.notices import held_back
from calib._base.types import Floats
from calib.frequency import LongitudinalSection, Region
from calib.frequency._regions.growth import levels_of
from calib.frequency._regions.index_flood import IndexFloodCurve
from calib.frequency._regions.regional_regression import RegressionCurve
from calib.frequency._regions.section import SectionCurve
from calib.frequency._regions.site_curve import DESIGN_CHANCE, RegionalModel, SiteCurve
from calib.frequency._samples.periods import REACH, as_periods
from calib.plots._drawing.figure import (
    BLUE,
    GREY,
    GUIDE,
    INK,
    NARROW,
    PALE,
    RED,
    STAR,
    add_legend,
    dots,
    literal,
    panels,
    style,
    use_log_scale,
    with_unit,
)
from calib.plots._floods.frequency import _mark_periods, _reduced, _spaced
from calib.plots._floods.frequency_samples import _CURVES, _ratios

_SHORTEST = 1.5  # years
_POINTS = 40
_MOST_LINES = 100
_MOST_NAMES = 12
_FACTS = {
    "sites": "{} sites",
    "station_years": "{:.0f} station years",
    "H": "H = {:.1f}",
    "leave_one_out_error": "leave-one-out error {:.2f}",
}


def site_curve(
    curve: SiteCurve,
    *,
    interval: str | None = None,
    level: float = 0.95,
    refits: int = 1000,
    seed: int = 0,
    longest: float = 1000,
    unit: str = "",
) -> Figure:
    """Draw a site's curve and band on Gumbel paper, with the gauges that it comes from.

    Args:
        interval, level, refits, seed: See the curve's `interval`, whose default method is kept.
    """
    _require(curve, SiteCurve, "what curve(site) returns")
    figure, (axes, *side) = panels(1 + isinstance(curve, RegressionCurve), height=4.4)
    ends = _reduced(np.array([_SHORTEST, max(*as_periods([longest]), 2)]))
    periods = _spaced(ends, _POINTS)
    with held_back():
        table = curve.table(periods, method=interval, level=level, refits=refits, seed=seed)
        _draw_gauges(axes, curve, periods)
        facts: dict[str, Any] = curve.facts
    limits, label = (table["low"], table["high"]), f"{100 * level:g} % interval"
    axes.fill_between(_reduced(periods), *limits, color=BLUE, alpha=0.15, lw=0, label=label)
    axes.plot(_reduced(periods), table["level"], color=BLUE, linewidth=2, label=facts["method"])
    _mark_periods(axes, ends, REACH * curve._supporting_years)
    axes.set_ylabel(with_unit("level", unit))
    known = [
        text.format(facts[key]) for key, text in _FACTS.items() if facts.get(key, np.nan) < np.inf
    ]
    axes.set_title(", ".join(known), loc="left", fontsize="small")
    if isinstance(curve, RegressionCurve):
        _draw_regression(side[0], curve, unit)
    add_legend(figure, 4)
    return figure


def region_ratios(region: Region) -> Figure:
    """Draw the sites' L-CV and L-kurtosis against their L-skew, and mark the discordant ones."""
    _require(region, Region, "a calib.frequency.Region")
    figure, (variation, kurtosis) = panels(2, height=3.8)
    sites, average = region.sites, region.lmoments
    try:
        odd = sites[region.discordancy()["discordant"]]
    except InputError:  # too few sites to tell
        odd = sites[:0]
    for axes, column, name in ((variation, "t", "L-CV"), (kurtosis, "t4", "L-kurtosis")):
        axes.plot(sites["t3"], sites[column], **dots(len(sites)), color=GREY, label="sites")
        if len(odd):
            axes.plot(odd["t3"], odd[column], "x", color=INK, markersize=8, label="discordant")
        for site, row in odd.iterrows() if len(odd) <= _MOST_NAMES else ():
            _name(axes, site, row["t3"], row[column])
        axes.plot(average["t3"], average[column], **STAR, label="average")
        axes.margins(0.12)
        axes.set(xlabel="L-skew", ylabel=name)
    kurtosis.set(xlim=kurtosis.get_xlim(), ylim=kurtosis.get_ylim())
    for place, (name, shapes) in enumerate(_CURVES.items()):
        kurtosis.plot(*_ratios(name, shapes[:, None]), **style(place, marker="", lw=1, label=name))
    add_legend(figure, 4)
    return figure


def leave_one_out(
    model: RegionalModel | LongitudinalSection, return_period: float = 100, *, unit: str = ""
) -> Figure:
    """Draw each gauge's level as the others predict it, against that of its own record."""
    _require(model, (RegionalModel, LongitudinalSection), "a method, as from region.index_flood()")
    table = model.leave_one_out(return_period).dropna()
    if table.empty:
        raise InputError("No gauge can be predicted from the others. A section needs three.")
    figure, (axes,) = panels(height=4.6, width=NARROW)
    values = table[["at_site", "predicted"]].to_numpy()
    ends = values.min() / 1.3, values.max() * 1.3
    axes.plot(*values.T, **dots(len(table)), color=BLUE)
    axes.plot(ends, ends, **GUIDE)
    for which in "xy":
        use_log_scale(axes, which, *ends)
    name = f"HQ{return_period:g}"
    axes.set(xlim=ends, xlabel=with_unit(f"{name} from the site's record", unit))
    axes.set(ylim=ends, ylabel=with_unit(f"{name} from the other sites", unit))
    error = (table["error"] ** 2).mean() ** 0.5
    axes.set_title(f"root mean square of ln ratio {error:.2f}", loc="left", fontsize="small")
    return figure


def longitudinal_section(
    section: LongitudinalSection, return_periods: ArrayLike = (10, 100), *, unit: str = ""
) -> Figure:
    """Draw the levels at the section's points along the river, and mark its gauges."""
    _require(section, LongitudinalSection, "a calib.frequency.LongitudinalSection")
    table, gauges = section.levels(return_periods), list(section._gauges)
    figure, (axes,) = panels(height=4.2)
    along = table["km" if "km" in table else "area"]
    for place, name in enumerate(table.columns.difference(["area", "km"], sort=False)):
        look = style(place, markevery=table.index.isin(gauges).tolist(), label=f"HQ{name[1:]}")
        axes.plot(along, table[name], **look)
    for gauge in gauges:
        axes.axvline(along.loc[gauge], color=PALE, linewidth=0.6, zorder=1)
    if len(gauges) <= _MOST_NAMES:
        top = axes.secondary_xaxis("top")
        top.set_ticks(along.loc[gauges], [literal(name, 14) for name in gauges], fontsize="small")
    axes.xaxis.set_inverted(bool(along.iloc[0] > along.iloc[-1]))
    axes.set(xlabel="river km" if "km" in table else "area", ylabel=with_unit("level", unit))
    axes.set_ylim(bottom=0)
    add_legend(figure)
    return figure


def _draw_gauges(axes: Axes, curve: SiteCurve, periods: Floats) -> None:
    if isinstance(curve, SectionCurve):
        for place, (name, gauge) in enumerate(curve._gauges.items(), 1):
            look = style(place, marker="", linewidth=1, label=literal(name))
            axes.plot(_reduced(periods), gauge.return_level(periods), **look)
    if isinstance(curve, IndexFloodCurve):
        model = curve._model
        places = model._sites.names.get_indexer(curve._group.sites.names)
        places = places[:: -(-len(places) // _MOST_LINES)]
        lines = curve.index * model._growth(model._own_growth[places], 1 / periods)
        label = "gauges, rescaled"
        axes.plot(_reduced(periods), lines.T, color=PALE, lw=0.6, zorder=0, label=label)
        if curve._gauge is not None:
            place = model._sites.place(curve._gauge)
            own = model._sites.table["mean"].iloc[place] * levels_of(
                model._family, model._own_growth[place], 1 / periods
            )
            axes.plot(_reduced(periods), own, "--", color=RED, label="own fit")


def _draw_regression(axes: Axes, curve: RegressionCurve, unit: str) -> None:
    """Draw HQ100 against the first attribute, with the others held at the site's."""
    model, design = curve._model, curve._model._design
    name, own = design.attributes.names[0], model._at_site(DESIGN_CHANCE)[:, 0]
    reach = np.r_[design.matrix[:, 0], curve._row[0]]
    rows = np.tile(curve._row, (_POINTS, 1))
    rows[:, 0] = np.linspace(reach.min(), reach.max(), _POINTS)
    line = model._decoded(design.weights(rows) @ model._responses(DESIGN_CHANCE), DESIGN_CHANCE)
    grid = rows[:, 0]
    if name in design.attributes.logarithmic:
        reach, grid = np.exp(reach), np.exp(grid)
        use_log_scale(axes, "x", grid[0], grid[-1])
    use_log_scale(axes, "y", own.min(), own.max())
    axes.plot(reach[:-1], own, **dots(len(own)), color=GREY, label="gauges")
    axes.plot(grid, line[:, 0], color=BLUE)
    axes.plot(reach[-1], curve._levels(DESIGN_CHANCE), **STAR, label="site")
    axes.set(xlabel=literal(name), ylabel=with_unit("HQ100", unit))


def _name(axes: Axes, name: object, x: float, y: float) -> None:
    axes.annotate(literal(name, 20), (x, y), (5, 5), textcoords="offset points", fontsize="small")


def _require(given: object, kind: type | tuple[type, ...], wanted: str) -> None:
    if not isinstance(given, kind):
        raise InputError(f"This plot takes {wanted}, not {type(given).__name__}.")
