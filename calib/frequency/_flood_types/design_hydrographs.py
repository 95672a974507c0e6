"""A design hydrograph for each type of flood."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import Notice, warn
from calib._base.types import Floats
from calib.frequency._flood_types.flood_events import flood_events, waves
from calib.frequency._flood_types.type_mixture import TypeMixture
from calib.frequency._flood_types.wave_shapes import DENSITIES, SECOND_WAVES, Shape

_QUANTILES = np.linspace(0.05, 0.95, 5)
_LEAST_OBSERVED = 3
_HOURS_A_DAY = 24


@dataclass(frozen=True, eq=False)
class _Design:
    """One type's candidates, best first, with their waves and the observed ones of height 1."""

    candidates: pd.DataFrame
    waves: list[Floats]
    observed: pd.DataFrame  # by hours from the peak, with a column per flood


class DesignHydrographs:
    """Each type's flood of one return period. `calib.frequency.design_hydrographs` makes it."""

    def __init__(self, return_period: float, designs: Mapping[str, _Design]) -> None:
        self.return_period, self._designs = return_period, dict(designs)

    @property
    def candidates(self) -> pd.DataFrame:
        """All shapes by type and rank. Rank 1 is most like the type's observed floods."""
        tables = {name: design.candidates for name, design in self._designs.items()}
        return pd.concat(tables, names=["type", "rank"])

    @property
    def table(self) -> pd.DataFrame:
        """The best candidate of each type. Times are in hours."""
        return self.candidates.query("rank == 1").droplevel("rank")

    def flow(self, flood_type: str, *, rank: int = 1) -> "pd.Series[float]":
        """Return a hydrograph with its base flow, by hours from its start."""
        if flood_type not in self._designs:
            raise unknown_name("type", flood_type, self._designs)
        design, place = self._designs[flood_type], checks.whole_number(rank, "rank", 1) - 1
        if place >= len(design.waves):
            raise InputError(f"Type {flood_type} has {len(design.waves)} candidates, not {rank}.")
        peak, base = design.candidates[["peak", "base_flow"]].iloc[place]
        values = base + (peak - base) * design.waves[place]
        return pd.Series(values, pd.RangeIndex(len(values), name="hour"), name=flood_type)

    def __repr__(self) -> str:
        return f"<DesignHydrographs: HQ{self.return_period:g} of {', '.join(self._designs)}>"


def design_hydrographs(curve: TypeMixture, return_period: float = 100) -> DesignHydrographs:
    """Return hydrographs with each type's own HQ(T), and the volume that its time scale gives.

    A type that allows none is left out, with a warning.
    """
    if not isinstance(curve, TypeMixture):
        raise InputError(f"Give the curve that fit_types returns, not {type(curve).__name__}.")
    period = checks.number(return_period, "The return period")
    designs, reasons = {}, []
    for name, own in curve.curves.items():
        peak = own.return_level(period)
        try:
            designs[name] = _design(own, own._tails[name].threshold, peak)
        except InputError as error:
            reasons.append(
                Notice(
                    f"Type {name} has no design hydrograph. {error}",
                    code="no_design_hydrograph",
                    flood_type=name,
                )
            )
    if not designs:
        raise InputError(" ".join(reasons))
    for reason in reasons:
        warn(reason)
    return DesignHydrographs(period, designs)


def _design(own: TypeMixture, threshold: float, peak: float) -> _Design:
    events = flood_events(own._days, events=own._events)
    floods = events[(events["peak"] > threshold) & ~events["at_gap"]]
    if len(floods) < _LEAST_OBSERVED:
        raise InputError(
            f"It has too few whole floods above its threshold: {len(floods)}, and "
            f"{_LEAST_OBSERVED} are needed."
        )
    if peak <= threshold:
        raise InputError("Its peak lies below its threshold. Choose a longer return period.")
    heights, observed = floods["direct_peak"], _observed(floods, own._days)
    time_scale = float(np.average(floods["time_scale"], weights=heights**2))  # the regression's
    base = float((floods["peak"] - heights).median())
    if peak <= base:
        raise InputError("Its peak lies below its base flow. Choose a longer return period.")
    common = {
        "peak": peak,
        "base_flow": base,
        "direct_volume": (peak - base) * time_scale * 3600,
        "largest_observed_volume": float(floods["direct_volume"].max()),
        "time_scale": time_scale,
    }
    ranked = _ranked(floods, time_scale, observed)
    table = pd.DataFrame([common | row for row, _ in ranked], range(1, len(ranked) + 1))
    return _Design(table, [wave for _, wave in ranked], observed)


def _observed(floods: pd.DataFrame, days: "pd.Series[float]") -> pd.DataFrame:
    columns = []
    for _, flow, base in waves(floods, days):
        top, direct = flow.argmax(), flow - base
        columns.append(pd.Series(direct / direct[top], _HOURS_A_DAY * (np.arange(len(flow)) - top)))
    return pd.concat(columns, axis=1).sort_index()


def _ranked(
    floods: pd.DataFrame, time_scale: float, observed: pd.DataFrame
) -> list[tuple[dict[str, Any], Floats]]:
    rises = _usual_hours(floods["peak_time"] - floods["start"])
    falls = _usual_hours(floods["end"] - floods["peak_time"])
    found = []
    for shape in itertools.starmap(Shape, itertools.product(DENSITIES, SECOND_WAVES, rises, falls)):
        # A second wave may draw the peak out of the observed range of rise and fall.
        if (wave := shape.with_area(time_scale)) is None:
            continue
        rise, fall = int(wave.argmax()), int(wave[::-1].argmax())
        if rises[0] <= rise <= rises[-1] and falls[0] <= fall <= falls[-1]:
            row = shape._replace(rise_time=rise, fall_time=fall)._asdict()
            found.append((row | {"likeness": _likeness(wave, observed)}, wave))
    if not found:
        raise InputError("No shape holds its volume within the observed times of rise and fall.")
    return sorted(found, key=lambda each: -each[0]["likeness"])


def _usual_hours(times: "pd.Series[Any]") -> list[int]:
    hours = np.quantile(pd.TimedeltaIndex(times).days * _HOURS_A_DAY, _QUANTILES)
    return sorted({round(each) for each in hours.tolist()})


def _likeness(wave: Floats, observed: pd.DataFrame) -> float:
    """Return the Nash-Sutcliffe efficiency over all observed floods, with the peaks aligned."""
    values = observed.to_numpy()
    drawn = np.interp(observed.index.to_numpy(), np.arange(len(wave)) - wave.argmax(), wave)
    errors = np.nan_to_num(values) - np.c_[drawn]  # outside a flood, its direct flow is zero
    return float(1 - (errors**2).sum() / np.nansum((values - np.nanmean(values)) ** 2))
