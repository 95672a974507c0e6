"""The report's bands: all kinds side by side."""

import pandas as pd

from calib._base.errors import InputError
from calib._results.band import Band
from calib._results.band_kinds import kind_named
from calib._results.result import Result
from calib._results.view import ResultView
from calib.plots._calibration.bands import bands_during
from calib.plots._calibration.fit import qq_by_role
from calib.plots._drawing.figure import with_unit
from calib.report._calibration.assessment import Assessment
from calib.report._calibration.hydrographs import drawn_gauges, undrawn_gauges
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Paragraph,
    figure_cell,
    omission,
    picture,
    tables,
)
from calib.report._pages.text import as_text, percent

_MOST_STEPS = 180  # in a narrow panel, more would hide the band behind the lines


def blocks(result: Result, found: Assessment) -> Blocks:
    if not (every := found.every_band):
        raise InputError(" ".join(dict.fromkeys(found.missing_bands.values())))
    yield Paragraph(f"A band holds the middle {percent(every[0][2].level)} of its simulations.")
    for name in dict.fromkeys(band.kind for _, _, band in every):
        yield Paragraph(kind_named(name, ResultView(result).front).meaning)
    yield from coverage(found)
    for part, reason in found.missing_bands.items():
        yield omission(f"the {part}", reason)
    for gauge in drawn_gauges(result):
        yield from _figures(result, found, gauge)
    yield from undrawn_gauges(result)


def coverage(found: Assessment) -> Blocks:
    yield from tables(
        "Coverage is the share of observations inside the band. ARIL is the mean of its width "
        "divided by the observation, so values near zero weigh heavily.",
        ["events", "gauge", "band", "simulations", "coverage", "ARIL"],
        (
            [*where, b.label, b.members, Cell(percent(b.coverage), True), figure_cell(b.aril)]
            for *where, b in found.every_band
        ),
    )


def _figures(result: Result, found: Assessment, gauge: str) -> Blocks:
    by_role: dict[str, list[Band]] = {}
    for role, own, band in found.every_band:
        if own == gauge:
            by_role.setdefault(role, []).append(band)
    has_several = len(found.bands_by_label) > 1
    for role, bands in by_role.items():
        if has_several:
            period = _around_peak(result, found, role, gauge, bands[0].table["observed"])
            figure = bands_during(bands, period)
            figure.supylabel(with_unit(gauge, ResultView(result).unit(gauge)), fontsize="medium")
            yield picture(
                figure,
                f"The bands of {gauge} around its highest value in {role}, from "
                f"{as_text(period.start)} on. Coverage and ARIL are those of all of the {role}.",
            )
    if has_several:
        curves = {f"in {r}": {b.label: b for b in bands} for r, bands in by_role.items()}
    else:
        curves = {"": {role: bands[0] for role, bands in by_role.items()}}
    for where, named in curves.items():
        yield picture(
            qq_by_role(named),
            f"Q-Q plot of {f'{gauge} {where}'.strip()}. A curve above the diagonal means that the "
            "simulations are too low, and one below it too high. An S with flat ends means too "
            "narrow a band.",
        )


def _around_peak(
    result: Result, found: Assessment, role: str, gauge: str, observed: "pd.Series[float]"
) -> slice:
    scoring = ResultView(result).series.scoring(found.events[role])
    windows = scoring.windows_by_gauge[scoring.record.place_of(gauge)]
    peak = observed.index[int(observed.argmax())]
    window = next(each for each in windows if each.start <= peak <= each.end)
    event = observed.loc[window.start : window.end]
    first = max(0, min(int(event.argmax()) - _MOST_STEPS // 3, len(event) - _MOST_STEPS))
    stamps = event.index[first : first + _MOST_STEPS]
    return slice(stamps[0], stamps[-1])
