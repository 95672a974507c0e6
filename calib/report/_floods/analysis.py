"""The report of a flood frequency analysis: its opening, the sample, and the fits."""

import math
import os
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from calib._base import registry
from calib._base.notices import held_back
from calib.frequency import Analysis, lmoments, peaks_over_threshold
from calib.frequency._comparison.analysis import ADVICE, fit_sample
from calib.frequency._comparison.estimates import flood_name
from calib.frequency._estimation.estimator import METHODS
from calib.plots._floods.frequency import fit_diagnostics, probability_paper
from calib.plots._floods.frequency_samples import lmoment_ratios, peaks_in_time, threshold_choice
from calib.report._floods import change
from calib.report._floods.analysis_tables import distributions, headed, levels
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    attempt,
    figure_cell,
    omission,
    picture,
    section,
    tables,
)
from calib.report._pages.page import Page, write_page
from calib.report._pages.text import as_text, assignments, number, percent

_MOST_CURVES = 5
_MOST_ROWS = 200


def write_flood_report(found: Analysis, path: str | os.PathLike[str], title: str) -> Path:
    with held_back():
        sections = [
            section("The fit", _fit, found),
            section("Other distributions", _others, found),
            section("Trends and breaks", change.blocks, found),
            section("The sample", _sample, found),
            section("Repeating the analysis", _repeat, found),
        ]
    facts = found._facts()
    page = Page(
        "Flood frequency report" + (f": {title}" if title else ""),
        f"{facts['Sample']}. Written on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}.",
        _verdict(found, facts["Fit"]),
        None,
        found.warnings,
        list(levels(found)),
        sections,
    )
    return write_page(page, path)


def _verdict(found: Analysis, fit: str) -> str:
    period = min(found.levels.index, key=lambda each: abs(each - 100))
    level, low, high = (number(found.levels.loc[period, key]) for key in ("level", "low", "high"))
    amount = f"{level} {found.unit}".strip()
    interval = f"{100 * found.settings['level']:g} % interval of {low} to {high}"
    return f"{flood_name(period)} is {amount}, with a {interval} ({fit})."


def _fit(found: Analysis) -> Blocks:
    yield Fields(found._facts())
    yield from attempt("probability paper", _paper, found)
    diagnostics = fit_diagnostics(found.fit, unit=found.unit)
    yield picture(diagnostics, "A good fit keeps the points near the diagonals.")
    header = ["flood", *(METHODS[str(method)] for method in found.by_method)]
    rows = ([flood_name(period), *row] for period, row in found.by_method.iterrows())
    yield from tables(
        f"The same distribution by each method that gives an estimate. {ADVICE}", header, rows
    )
    for method in map(str, found.by_method):
        if fit_sample(found._sample, found.fit.distribution, method).loglik == -math.inf:
            yield Paragraph(f"The support of the fit by {METHODS[method]} excludes an observation.")


def _paper(found: Analysis) -> Blocks:
    options = {name: found.settings[name] for name in ("interval", "level", "refits", "seed")}
    longest = max(100, found.levels.index.max())
    figure = probability_paper(found.fit, longest=longest, unit=found.unit, **options)
    yield picture(
        figure, "The fit on Gumbel paper, with the peaks at Weibull's plotting positions."
    )


def _others(found: Analysis) -> Blocks:
    if (table := found.comparison) is None:
        yield omission("comparison", "No distribution could be fitted and tested.")
        return
    yield from distributions(found, table)
    names = table.index[table["T100"].notna()].drop(found.fit.distribution, errors="ignore")
    others = [fit_sample(found._sample, name, found.fit.method) for name in names[:_MOST_CURVES]]
    paper = probability_paper(found.fit, others, interval=None, unit=found.unit)
    yield picture(paper, "The chosen fit, and the others with the least BIC.")
    ratios = lmoment_ratios(found.fit.sample)
    yield picture(ratios, "L-moment ratios. Those of a single record scatter widely.")


def _sample(found: Analysis) -> Blocks:
    sample, peaks = found._sample, found._sample.peaks
    if sample.is_dated:
        yield picture(peaks_in_time(sample.table, found.tests, found.unit), "The peaks in time.")
    ratios = lmoments(peaks)
    figures = {"Least": peaks.min(), "Mean": peaks.mean(), "Greatest": peaks.max()}
    figures |= {
        "Standard deviation": peaks.std(),
        "L-skew": ratios["t3"],
        "L-kurtosis": ratios["t4"],
    }
    yield Fields({name: number(value) for name, value in figures.items()})
    if sample.flow is not None or sample.threshold is not None:
        yield from attempt("choice of a threshold", _thresholds, found)
    yield from _listing(found)


def _thresholds(found: Analysis) -> Blocks:
    sample = found._sample
    peaks = sample.peaks
    if sample.flow is not None:
        rate = max(4, found.fit.rate or 0)
        peaks = peaks_over_threshold(sample.flow, per_year=rate).values
    caption = (
        "For a fit of peaks over a threshold: above a suitable one, the mean excess runs straight, "
        "and the GPD's shape and modified scale stay level within their 95 % bands."
    )
    yield picture(threshold_choice(peaks, sample.threshold, unit=found.unit), caption)


def _listing(found: Analysis) -> Blocks:
    table, caption = found.sample, "The peaks, with the return period that the fit gives each."
    if len(table) > _MOST_ROWS:
        table = table.nlargest(_MOST_ROWS, "peak").sort_index()
        caption += f" These are the {_MOST_ROWS} largest."
    peaks = table.loc[table["used"], "peak"]
    periods = pd.Series(found.fit.return_period(peaks), peaks.index)
    columns: dict[str, Any] = {str(table.index.name or "number"): table.index.map(_date)}
    if "time" in table:
        columns["date"] = table["time"].map(_date)
    columns[headed("peak", found)] = table["peak"]
    columns["T (years)"] = [figure_cell(each, 1) for each in periods.reindex(table.index)]
    if "missing" in table:
        columns["missing"] = [Cell(percent(share), is_number=True) for share in table["missing"]]
        columns["note"] = table["note"]
    yield from tables(caption, list(columns), zip(*columns.values(), strict=True))


def _date(value: object) -> str:
    return as_text(value)[:10]


def _repeat(found: Analysis) -> Blocks:
    yield Fields({"Settings": assignments(found.settings), "Software": registry.software()})
    yield Paragraph(
        "The procedure follows DWA-M 552, without any claim to certification. The choice of a "
        "design value is the hydrologist's."
    )
