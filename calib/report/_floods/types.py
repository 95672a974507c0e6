"""The flood report's account of events, types, their mixture and design hydrographs."""

from calib import plots
from calib._base.notices import held_back
from calib.frequency import TypeMixture, design_hydrographs
from calib.frequency._comparison.curve_estimate import CurveRequest
from calib.frequency._flood_types.flood_types import TYPES
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    attempt,
    period_cell,
    picture,
    tables,
)
from calib.report._pages.text import NOTHING, number, percent

_USUAL = CurveRequest((2, 10, 100, 1000))
_LARGEST = 10


def blocks(
    curve: TypeMixture, unit: str = "", return_period: float = 100, request: CurveRequest = _USUAL
) -> Blocks:
    """Yield the section. `return_period` is that of the design hydrographs."""
    yield Paragraph(
        "Floods are separated from the daily flow and typed by their cause. Each type is fitted "
        "above its own threshold, and the mixture (TMPS) is the largest of them in a year. All "
        "peaks are daily means, which lie below the instantaneous ones."
    )
    yield from map(Paragraph, curve.warnings)
    with held_back():
        parts = [
            *attempt("The mixture", _mixture, curve, unit, request),
            *attempt("The types", _types, curve, unit),
            *attempt("The events", _events, curve, unit),
            *attempt("The design hydrographs", _hydrographs, curve, unit, return_period),
        ]
    yield from parts


def _in(unit: str) -> str:
    return f" Flows are in {unit}." if unit else ""


def _mixture(curve: TypeMixture, unit: str, request: CurveRequest) -> Blocks:
    periods = request.periods
    levels, shares = curve.table(periods, **request.options), curve.shares(periods)
    own = {name: each.return_level(periods) for name, each in curve.curves.items()}
    rows = [
        [
            period_cell(f"HQ{period:g}", period, curve.years),
            *levels.iloc[row][["level", "low", "high"]],
            *(_level(own[name][row]) for name in own),
        ]
        for row, period in enumerate(periods)
    ]
    interval = f"{100 * request.level:g} % interval"
    caption = f"The mixture with its {interval}, and each type's own level.{_in(unit)}"
    yield from tables(caption, ["flood", "mixture", "low", "high", *own], rows)
    rows = [
        [f"HQ{period:g}", *(Cell(percent(share), is_number=True) for share in parts)]
        for period, *parts in shares.itertuples()
    ]
    yield from tables("Each type's share in the floods above these levels.", ["flood", *own], rows)
    yield Fields(_facts(curve))
    figure = plots.type_mixture(curve, longest=max(100, *periods), unit=unit, **request.options)
    yield picture(figure, "The interval takes the events and their types as given.")


def _level(level: float) -> Cell:
    return Cell(number(level) if level else NOTHING, is_number=True)


def _facts(curve: TypeMixture) -> dict[str, str]:
    facts = curve.facts
    return {
        "Record": f"{facts['years']:.1f} years without gaps",
        "Floods fitted": f"{facts['floods']}, and {facts['fewest_floods']} of the rarest type",
        "Typed by hand": str(facts["typed_by_hand"]),
        "Annual maxima that the events lack": str(facts["maxima_missed"]),
        "Annual maxima above HQ10": (
            f"{facts['maxima_above_hq10']}, against {facts['annual_maxima'] / 10:.1f} expected"
        ),
    }


def _types(curve: TypeMixture, unit: str) -> Blocks:
    types = curve.types.rename(columns={"rate": "a year"})
    rows = [[name, TYPES.get(name, NOTHING), *rest] for name, *rest in types.itertuples()]
    caption = (
        "Floods are the events above the threshold. Scale and shape are those of their "
        f"generalized Pareto distribution, and a shape above 0 is a heavy tail.{_in(unit)}"
    )
    yield from tables(caption, ["type", "cause", *types.columns], rows)
    yield picture(plots.flood_types(curve._events, unit=unit), "The types by size and by season.")


def _events(curve: TypeMixture, unit: str) -> Blocks:
    figure = plots.flood_events(curve._events, curve._days, unit=unit)
    yield picture(figure, "The years of the largest floods. Direct flow is filled.")
    headers = {
        "type": "type",
        "peak": "peak",
        "time_scale": "time scale (h)",
        "rain": "rain (mm)",
        "melt": "melt (mm)",
    }
    largest = curve._events.nlargest(_LARGEST, "peak")
    shown = [name for name in headers if name in largest]
    rows = [
        [name, f"{start:%Y-%m-%d}", f"{end:%Y-%m-%d}", *rest]
        for name, start, end, *rest in largest[["start", "end", *shown]].itertuples()
    ]
    header = ["event", "start", "end", *(headers[name] for name in shown)]
    yield from tables(f"The largest floods.{_in(unit)}", header, rows)


def _hydrographs(curve: TypeMixture, unit: str, period: float) -> Blocks:
    with held_back() as messages:
        designs = design_hydrographs(curve, period)
    yield from (Paragraph(text) for text in messages if text.code == "no_design_hydrograph")
    headers = {
        "peak": "peak",
        "base_flow": "base flow",
        "direct_volume": "direct volume",
        "largest_observed_volume": "largest observed",
        "time_scale": "time scale (h)",
        "density": "shape",
        "second_wave": "second wave",
        "rise_time": "rise (h)",
        "fall_time": "fall (h)",
        "likeness": "likeness",
    }
    caption = (
        f"Each type's own HQ{period:g} as a hydrograph. Likeness is the Nash-Sutcliffe efficiency "
        f"against the type's scaled floods.{_in(unit)} Volumes are flow times seconds. They have "
        "no return period of their own, and may be less than the largest observed."
    )
    rows = designs.table[[*headers]].itertuples()
    yield from tables(caption, ["type", *headers.values()], rows, most=1 + len(headers))
    yield picture(plots.design_hydrographs(designs, unit=unit), "The design hydrographs.")
