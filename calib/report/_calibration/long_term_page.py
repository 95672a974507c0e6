"""The report of a network's long-term simulation, which needs no observations."""

import os
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from calib._base.notices import distinct, warn
from calib._base.registry import software
from calib._problem.extras import extras_of
from calib._results.long_term import simulate_spills
from calib._results.result import Result
from calib._results.view import ResultView
from calib._search.describe import digest
from calib._store.spills import Spills
from calib.report._calibration import long_term
from calib.report._calibration import network as _network
from calib.report._calibration.data import series_table
from calib.report._pages.blocks import Blocks, Fields, Listing, Paragraph, section, tables
from calib.report._pages.page import Page, write_page
from calib.report._pages.text import as_text, assignments, counted, fixed, without_folders

Values: TypeAlias = "Mapping[str, float] | pd.Series[float] | Result | None"


def write_long_term(
    network: object,
    path: str | os.PathLike[str],
    values: Values = None,
    *,
    factors: Collection[str] | None = None,
    separation: str | timedelta | None = None,
    threshold: float | None = None,
    year_start: int | None = None,
    min_coverage: float | None = None,
) -> Path:
    """Run a `Network` through its whole rain record, and write the report of its overflows.

    The other arguments, and their defaults, are those of `Network.long_term`.
    """
    given = {
        "factors": factors,
        "separation": separation,
        "threshold": threshold,
        "year_start": year_start,
        "min_coverage": min_coverage,
    }
    spills = simulate_spills(network, values, {k: v for k, v in given.items() if v is not None})
    for message in spills.warnings:
        warn(message)
    named = [factors] if isinstance(factors, str) else factors or ()
    return write_page(page(network, spills, values, named), path)


def page(
    model: Any,
    spills: Spills,
    values: Values,
    factors: Collection[str],
    cautions: Sequence[str] = (),
    study: tuple[str, str] | None = None,
) -> Page:
    """Return the report. `study` is the name and the text of the file that it came from."""
    first, last = map(as_text, model.index[[0, -1]])
    return Page(
        "Long-term simulation" + (f": {study[0]}" if study else ""),
        f"{counted(len(model.settings['elements']), 'element')}, from {first} to {last}. "
        f"Written on {datetime.now().astimezone():%Y-%m-%d at %H:%M %Z}.",
        _verdict(spills),
        None,
        distinct([*cautions, *extras_of(model).warnings, *spills.warnings]),
        list(long_term.overview(spills)),
        [
            section("Network", _network.blocks, model.settings, spills),
            section("Long-term results", long_term.blocks, spills),
            section("Data and parameters", _given, model, values, factors),
            section("Repeating the run", _repeat, model, study, isinstance(values, Result)),
        ],
    )


def _verdict(spills: Spills) -> str:
    counts = spills.per_element["count"]
    if not (counts > 0).any():
        has_others = (spills.overflows["count"] > 0).any()
        return f"Nothing spills in {'the years that count' if has_others else 'this record'}."
    often = f"{fixed(counts.max(), 1)} times a year"
    if not spills.has_mean:
        often = f"{counted(int(counts.max()), 'time')} in this record, which has no whole year"
    verb = "spills most often:" if len(counts) > 1 else "spills"
    return f"“{counts.idxmax()}” {verb} {often}."


def _given(model: Any, values: Values, factors: Collection[str]) -> Blocks:
    yield from series_table("The input. Rain and evaporation are in mm per step.", model.inputs)
    others = {
        k: v for k, v in model.settings.items() if k not in (*_network.PARTS, "unit", "output")
    }
    if given := {k: v for k, v in others.items() if v is not None and v is not False}:
        yield Fields({"Model settings": assignments(given)})
    caption = "The parameters that change the elements."
    if isinstance(values, Result):
        fields = ResultView(values).problem.parameters
        factors = [name for name in fields if fields[name].factor]
        values, caption = values.best, f"{caption} They are the best of a calibration."
    if values is None or not len(values):
        yield Paragraph("No parameter changes the elements: they are as given.")
        return
    rows = ([k, v, "multiplies" if k in factors else "sets"] for k, v in dict(values).items())
    yield from tables(caption, ["parameter", "value", "effect"], rows)


def _repeat(model: Any, study: tuple[str, str] | None, is_calibrated: bool) -> Blocks:
    yield Fields({"Run with": software()})
    digests = ([name, digest(each)] for name, each in model.inputs.items())
    yield from tables("Fingerprints of the input as read.", ["series", "fingerprint"], digests)
    if study:
        yield Paragraph(f"Save the text below as {study[0]}, beside its data, and run:")
        command = f"calib longterm {study[0]}"
        yield Listing(f"{command} --run CALIBRATION_FOLDER" if is_calibrated else command)
        yield Listing(without_folders(study[1]))
