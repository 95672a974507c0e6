"""The flood report's section on each method that is compared."""

import math
from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from calib import plots
from calib.frequency import (
    Analysis,
    Fit,
    MethodComparison,
    NeighbourCurve,
    Region,
    SeasonalCurve,
    TypeMixture,
)
from calib.frequency._comparison.curve_estimate import CurveEstimate, annual_curve
from calib.frequency._comparison.estimates import Estimate
from calib.frequency._comparison.joint_floods import JointFloods
from calib.frequency._regions.index_flood import IndexFloodCurve
from calib.frequency._regions.section import SectionCurve
from calib.frequency._regions.site_curve import SiteCurve
from calib.plots._drawing.figure import (
    BLUE,
    GREY,
    add_legend,
    literal,
    panels,
    use_log_scale,
    with_unit,
)
from calib.report._floods import analysis, change, estimate_tables, types
from calib.report._pages.blocks import (
    Blocks,
    Fields,
    Paragraph,
    Section,
    attempt,
    figure_cell,
    omission,
    picture,
    section,
    tables,
)

_UNRAISED = Paragraph("This section shows daily means, without the peak factor.")
_EVENTS = {"and": "both exceeded", "or": "either exceeded"}


def sections(
    found: MethodComparison, joint: JointFloods | str | None, hydrograph_period: float
) -> Iterator[Section]:
    for each in found.estimates:
        yield section(each.name, _method, each, found, hydrograph_period)
    if joint is not None:
        yield section("Peak and volume", _joint, joint, found)
    if record := _annual_analysis(found):
        yield section("The annual maxima in detail", _record, record, found)


def _annual_analysis(found: MethodComparison) -> Analysis | None:
    sources = (each.source for each in found.estimates if isinstance(each, CurveEstimate))
    return next((s for s in sources if isinstance(s, Analysis) and s.fit.rate is None), None)


def _record(found: Analysis, comparison: MethodComparison) -> Blocks:
    if any(
        isinstance(e, CurveEstimate) and e.source is found
        for e in comparison.estimates
        if e.name in comparison._raised
    ):
        yield _UNRAISED
    yield section("Other distributions", analysis._others, found)
    yield section("Trends and breaks", change.blocks, found)
    yield section("The sample", analysis._sample, found)


def _method(estimate: Estimate, found: MethodComparison, hydrograph_period: float) -> Blocks:
    if estimate.missing:
        yield omission("The estimate", estimate.missing)
        return
    yield from estimate_tables.method(estimate)
    if isinstance(estimate, CurveEstimate):
        yield from _curve(estimate, found, hydrograph_period)
    else:
        caption = "The method's levels and range, among those of the others."
        yield picture(_among_the_others(estimate, found), caption)


def _curve(estimate: CurveEstimate, found: MethodComparison, hydrograph_period: float) -> Blocks:
    source, request = estimate.source, found._request
    unit = source.unit if isinstance(source, Analysis) and source.unit else found.unit
    options: dict[str, Any] = {**request.options, "interval": estimate.interval, "unit": unit}
    options["longest"] = max(100, *request.periods)
    if estimate.name in found._raised:
        yield _UNRAISED
    if isinstance(source, Analysis | Fit):
        yield from _fit(source, options)
    elif isinstance(source, NeighbourCurve):
        figure = plots.neighbour_correction(source, **options)
        yield picture(figure, "The corrected curve, and the record's own.")
    elif isinstance(source, SeasonalCurve):
        yield picture(plots.seasonal_mixture(source, **options), "The seasons and their mixture.")
        yield from attempt("Burn's diagram", _dates, _annual_analysis(found))
    elif isinstance(source, TypeMixture):
        yield from types.blocks(source, unit, hydrograph_period, request)
    elif isinstance(source, SiteCurve):
        yield from _site(source, found, options)
    else:
        yield picture(_among_the_others(estimate, found), "The method's levels and range.")


def _fit(source: Analysis | Fit, options: dict[str, Any]) -> Blocks:
    fitted = annual_curve(source)
    assert isinstance(fitted, Fit)
    caption = "The fit on Gumbel paper, with the floods at their plotting positions."
    yield picture(plots.probability_paper(fitted, **options), caption)
    if fitted.history:
        yield from attempt("The periods", _history, fitted)
    elif isinstance(source, Analysis) and fitted.rate:
        yield from attempt("The choice of a threshold", analysis._thresholds, source)
    else:
        figure = plots.fit_diagnostics(fitted, unit=options["unit"])
        yield picture(figure, "A good fit keeps the points near the diagonals.")


def _history(fitted: Fit) -> Blocks:
    rows = [
        [
            f"{each._span[0]} to {each._span[-1]}" if each._span else "not dated",
            each.years,
            each.threshold,
            ", ".join(map(_flood_text, each.floods)) or "none",
        ]
        for each in fitted.history
    ]
    caption = "Every annual maximum from a period's threshold up is taken to be known."
    yield from tables(caption, ["period", "years", "threshold", "floods"], rows)


def _flood_text(flood: float | tuple[float, float]) -> str:
    if not isinstance(flood, tuple):
        return f"{flood:g}"
    low, high = flood
    return f"{low:g} or more" if high == math.inf else f"{low:g} to {high:g}"


def _dates(record: Analysis | None) -> Blocks:
    if record is not None and "time" in record.sample:
        figure = plots.burn_diagram(record.sample)
        yield picture(figure, "The dates of the annual maxima. A long arrow is a marked season.")


def _site(curve: SiteCurve, found: MethodComparison, options: dict[str, Any]) -> Blocks:
    unit = options["unit"]
    yield picture(plots.site_curve(curve, **options), "The site's curve, and the gauges behind it.")
    if isinstance(curve, SectionCurve):
        if curve._section is not None:
            figure = plots.longitudinal_section(curve._section, found._request.periods, unit=unit)
            yield picture(figure, "The floods along the river.")
    elif isinstance(curve, IndexFloodCurve):
        figure = plots.region_ratios(Region._of(curve._group.sites))
        yield picture(figure, "The L-moment ratios of the group's gauges.")
    elif model := getattr(curve, "_model", None):
        yield picture(plots.leave_one_out(model, unit=unit), "Each gauge, from the others.")


def _among_the_others(estimate: Estimate, found: MethodComparison) -> Figure:
    figure, (axes,) = panels(height=2.8)
    for each in found.estimates:
        if each is not estimate and not each.missing:
            axes.plot(each.levels["level"], ".-", color=GREY, lw=0.6, alpha=0.5, label="others")
    levels, periods = estimate.levels, found.ratios.index
    axes.vlines(levels.index, levels["low"], levels["high"], color=BLUE, lw=2.5)
    axes.plot(levels["level"], "o-", color=BLUE, label=literal(estimate.name))
    use_log_scale(axes, "x", periods[0], periods[-1])
    axes.set_xticks(periods)
    axes.set(xlabel="Return period (years)", ylabel=with_unit("Peak flow", found.unit))
    axes.set_ylim(0, None)
    add_legend(figure)
    return figure


def _joint(joint: JointFloods | str, found: MethodComparison) -> Blocks:
    if isinstance(joint, str):
        yield omission("The copula", joint)
        return
    copula, (peak, volume) = joint.fit.copula, joint.fit.margins
    volume_label = f"volume ({joint.volume_unit})" if joint.volume_unit else "volume"
    labels = f"peak ({found.unit})", volume_label
    yield Fields(
        {
            "Pairs": f"{len(joint.fit.sample)} floods of {peak.years:.0f} years",
            "Copula": f"{copula.family}, θ = {copula.theta:.3g}, Kendall's τ = {copula.tau:.2f}",
            "Margins": f"{peak.distribution} of the peaks, {volume.distribution} of the volumes",
        }
    )
    if found._raised:
        yield Paragraph("The peak factor is not applied here.")
    figure = plots.joint_return_periods(joint.fit, labels=labels, seed=found._request.seed)
    yield picture(figure, "Pairs of the same joint return period, with the floods.")
    rows = ([f"{at:g}", _EVENTS[kind], *pair] for _, at, kind, *pair in joint.pairs.itertuples())
    caption = "The likeliest pair of each return period. Joint return periods have no interval."
    yield from tables(caption, ["years", "event", *labels], rows, keys=2)
    columns = joint.families[["theta", "tau", "aic", "rmse", "p_value"]]
    rows = ([name, *(figure_cell(v, 3) for v in rest)] for name, *rest in columns.itertuples())
    caption = "The families, from the least AIC up. A p-value up to 0.05 rejects one."
    yield from tables(caption, ["family", "θ", "τ", "AIC", "RMSE", "p"], rows)
