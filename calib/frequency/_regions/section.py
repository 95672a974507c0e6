"""Floods along one river, interpolated between its gauges."""

from collections.abc import Hashable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats
from calib.frequency._fits.curve import FloodCurve
from calib.frequency._fits.fit import Fit
from calib.frequency._fits.intervals import Limits
from calib.frequency._regions.site_curve import (
    DESIGN_CHANCE,
    Facts,
    Site,
    SiteCurve,
    attributes_of,
    chance_of,
    require_positive,
)
from calib.frequency._samples.periods import as_periods
from calib.frequency._samples.values import as_numbers

Gauge: TypeAlias = Fit | FloodCurve
_COORDINATES = ("area", "km")


class LongitudinalSection:
    """The floods along a river, as a power law from each gauge to the next.

    Args:
        gauges: Each gauge's fit or curve, by its name in `points`.
        points: A row per gauge or other place, by name, with its `area` and its river `km`.
            A tributary is two rows with one km: the areas above and below its mouth.
        along: "area", or "km" where the wave flattens. Or these by each reach's upper gauge,
            with "area" for the rest.
        step_exponent: Along km, a tributary multiplies the flood by the areas' ratio to this power.
    """

    def __init__(
        self,
        gauges: Mapping[Any, Gauge],
        points: pd.DataFrame,
        *,
        along: str | Mapping[Any, str] = "area",
        step_exponent: float | None = None,
    ) -> None:
        self._points = _as_points(points)
        self._gauges = _as_gauges(gauges, self._points)
        self._along = _as_along(along, list(self._gauges)[:-1])
        self._steps = pd.Series(0.0, self._points.index)  # the logarithms, summed downstream
        if "km" in self._along.values():
            self._steps += _steps(self._points, self._along, list(self._gauges), step_exponent)
        for reach in zip(self._gauges, list(self._gauges)[1:], strict=False):
            self._require_length(*reach)

    def levels(self, return_periods: ArrayLike = (10, 100)) -> pd.DataFrame:
        """Return the points downstream, with a column of levels such as `T100` for each period."""
        periods = as_periods(return_periods).ravel()
        logs = {name: _log_levels(gauge, periods) for name, gauge in self._gauges.items()}
        found = [self.curve(name)._combined(logs) for name in self._points.index]
        names = [f"T{period:.12g}" for period in periods]
        return pd.concat([self._points, pd.DataFrame(found, self._points.index, names)], axis=1)

    def curve(self, site: Site) -> "SectionCurve":
        """Return the curve of a point by its name, or of a place such as `{"area": 310}`."""
        if (given := attributes_of(site)) is not None:
            return self._between(*self._located(given), list(self._gauges))
        if site not in self._points.index:
            raise unknown_name("point", site, self._points.index)
        if site in self._gauges:
            return SectionCurve(self._gauges, {site: 1.0}, 0.0)
        place = self._points.index.tolist().index(site)
        return self._between(place, self._points.iloc[place].to_dict(), list(self._gauges))

    def leave_one_out(self, return_period: float = 100) -> pd.DataFrame:
        """Return `at_site`, `predicted` and the logarithmic `error` of each inner gauge."""
        chances, names, rows = chance_of(return_period), list(self._gauges), []
        for above, name, below in zip(names, names[1:], names[2:], strict=False):
            place = self._points.index.tolist().index(name)
            curve = self._between(place, self._points.iloc[place].to_dict(), [above, below])
            rows.append([self.curve(name)._levels(chances)[0], curve._levels(chances)[0]])
        index = pd.Index(names[1:-1], name="site")
        table = pd.DataFrame(rows, index, ["at_site", "predicted"], dtype=float)
        return table.assign(error=np.log(table["predicted"] / table["at_site"]))

    def __repr__(self) -> str:
        return f"<LongitudinalSection: {len(self._gauges)} gauges, {len(self._points)} points>"

    def _between(self, place: int, site: Mapping[Any, Any], names: list[Any]) -> "SectionCurve":
        """Return the curve of a site that lies at the point in this place, or just below it."""
        reach = int(
            self._points.index.get_indexer(pd.Index(names[1:-1])).searchsorted(place, "right")
        )
        ends = names[reach : reach + 2]
        along = self._along[ends[0]]
        if along not in site:
            raise InputError(f"The reach below {ends[0]!r} runs along {along}. Give that too.")
        start, end = self._points[along].loc[ends]
        share = float(np.log(site[along] / start) / np.log(end / start))
        weights = np.array([1 - share, share])
        step = self._steps.iloc[place] - weights @ self._steps.loc[ends].to_numpy()
        shares = dict(zip(ends, weights.tolist(), strict=True))
        return SectionCurve(self._gauges, shares, step * (along == "km"), self)

    def _located(self, given: Mapping[Any, Any]) -> tuple[int, Mapping[Any, Any]]:
        """Return the place of the last point that is not below the site."""
        site = {name: given[name] for name in self._points.columns if name in given}
        if "km" in site and "km" not in self._along.values():
            del site["km"]  # it may be counted either way, and decides nothing
        if not site:
            raise InputError("Give the site's area, or its km in a reach that runs along km.")
        spans = [self._span(name, value) for name, value in site.items()]
        first, last = max(span[0] for span in spans), min(span[1] for span in spans)
        if first > last:
            raise InputError("The site's area and km belong to different places. Check both.")
        if "area" not in site and self._steps.iloc[spans[0][0] + 1] != self._steps.iloc[last]:
            raise InputError(
                f"A tributary joins at km {site['km']:g}. Name the point above or below it."
            )
        return last, site

    def _span(self, name: str, value: Any) -> tuple[int, int]:
        column = self._points[name].to_numpy()
        if not column[0] <= checks.number(value, f"The site's {name}") <= column[-1]:
            raise InputError(
                f"The site lies outside the range of the gauges: {name} is {value:g}, not "
                f"{column[0]:g} to {column[-1]:g}. Beyond them, use Region.area_scaling."
            )
        first, last = (int(column.searchsorted(value, side)) - 1 for side in ("left", "right"))
        return first, last

    def _require_length(self, above: Any, below: Any) -> None:
        along = self._along[above]
        if self._points[along].loc[above] == self._points[along].loc[below]:
            raise InputError(
                f"The gauges {above!r} and {below!r} have the same {along}, so no power law in it "
                "passes through both. Drop one, or change along=."
            )


class SectionCurve(SiteCurve):
    """A weighted geometric mean of the neighbouring gauges' levels, and of their limits."""

    def __init__(
        self,
        gauges: Mapping[Any, Gauge],
        shares: Mapping[Any, float],
        step: float,
        section: LongitudinalSection | None = None,
    ) -> None:
        self._shares = {name: share for name, share in shares.items() if share > 0}
        self._gauges = {name: gauges[name] for name in self._shares}
        self._step, self._section = step, section

    @property
    def sites(self) -> list[Hashable]:
        """The gauges that it draws on."""
        return list(self._gauges)

    @property
    def facts(self) -> Facts:
        """Also `leave_one_out_error`, which is NaN at a gauge and with only two."""
        error = np.nan
        if self._section is not None:
            errors = self._section.leave_one_out(1 / DESIGN_CHANCE[0])["error"]
            error = float((errors**2).mean() ** 0.5)
        return {
            "method": "longitudinal section",
            "sites": len(self._gauges),
            "station_years": sum(map(_years, self._gauges.values())),
            "leave_one_out_error": error,
        }

    @property
    def _supporting_years(self) -> float:
        return min(gauge._supporting_years for gauge in self._gauges.values())

    def _combined(self, logs: Mapping[Any, Floats]) -> Floats:
        terms = [share * logs[name] for name, share in self._shares.items()]
        return np.asarray(np.exp(self._step + np.sum(terms, axis=0)))

    def _levels(self, chances: Floats) -> Floats:
        return self._combined(
            {name: _log_levels(gauge, 1 / chances) for name, gauge in self._gauges.items()}
        )

    @np.errstate(divide="ignore")
    def _limits(
        self, periods: Floats, method: str | None, level: float, refits: int, seed: int
    ) -> Limits:
        # Gauges on one river saw the same floods, so their errors are not left to cancel.
        logs, failed = {}, 0
        for name, gauge in self._gauges.items():
            table = gauge.table(periods, method=method, level=level, refits=refits, seed=seed)
            logs[name] = np.log(np.maximum(table[["low", "high"]].to_numpy().T, 0))
            failed = max([failed, *table["failed_refits"]])
        return Limits(self._combined(logs), failed)


def _log_levels(gauge: Gauge, periods: Floats) -> Floats:
    return np.log(require_positive(gauge.return_level(periods), 1 / periods))


def _years(gauge: Gauge) -> float:
    if isinstance(gauge, SiteCurve):
        return float(gauge.facts["station_years"])
    return gauge._supporting_years if np.isfinite(gauge._supporting_years) else np.nan


def _as_points(points: pd.DataFrame) -> pd.DataFrame:
    """Return the points in their order downstream."""
    if not isinstance(points, pd.DataFrame) or "area" not in points:
        raise InputError("points must be a DataFrame with the columns 'area' and perhaps 'km'.")
    if points.index.has_duplicates:
        raise InputError("A name repeats among the points. Give each row its own.")
    names = [name for name in _COORDINATES if name in points]
    columns = {name: as_numbers(points[name], f"The column {name}") for name in names}
    found = pd.DataFrame(columns, points.index).sort_values(names, kind="stable")
    if (found["area"] <= 0).any():
        raise InputError(f"The area of {found.index.tolist()[0]!r} must be above 0.")
    if "km" in found and not found["km"].is_monotonic_increasing:
        found = found.sort_values(names, ascending=[True, False])
        if not found["km"].is_monotonic_decreasing:
            raise InputError(
                "The area does not grow steadily along the km. Check that all points lie on one "
                "river, and leave out the tributaries' own gauges."
            )
    return found


def _as_gauges(gauges: Mapping[Any, Gauge], points: pd.DataFrame) -> dict[Any, Gauge]:
    if not isinstance(gauges, Mapping) or len(gauges) < 2:
        raise InputError("Too few sites: a section needs the fits of 2 gauges, by their names.")
    for name, gauge in gauges.items():
        if name not in points.index:
            raise unknown_name("point", name, points.index)
        is_fit = isinstance(gauge, Fit) and gauge.tail == "upper" and not gauge._family.terms
        if not (is_fit or isinstance(gauge, FloodCurve)):
            raise InputError(
                f"The gauge {name!r} needs a fit of floods without covariates, as from "
                "calib.frequency.fit."
            )
    names = points.index.tolist()
    if outside := [name for name in (names[0], names[-1]) if name not in gauges]:
        raise InputError(
            f"The point {outside[0]!r} lies outside the range of the gauges. Drop it, and use "
            "Region.area_scaling there."
        )
    ordered = {name: gauges[name] for name in names if name in gauges}
    return {name: it.annual() if isinstance(it, Fit) else it for name, it in ordered.items()}


def _as_along(along: str | Mapping[Any, str], reaches: list[Any]) -> dict[Any, str]:
    given = along if isinstance(along, Mapping) else dict.fromkeys(reaches, along)
    for name, coordinate in given.items():
        if name not in reaches:
            raise unknown_name("upper gauge of a reach:", name, reaches)
        if coordinate not in _COORDINATES:
            raise unknown_name("coordinate", coordinate, _COORDINATES)
    return {name: given.get(name, "area") for name in reaches}


def _steps(
    points: pd.DataFrame, along: Mapping[Any, str], gauges: list[Any], exponent: float | None
) -> Floats:
    """Return the logarithms of the tributaries' steps, summed down to each point."""
    if "km" not in points or not points["km"].is_monotonic_increasing or points["km"].min() <= 0:
        raise InputError(
            "A power law in km needs the column 'km', counted from the source and above 0. "
            "Subtract km from the mouth from the river's length."
        )
    growth = np.diff(np.log(points["area"])) * (np.diff(points["km"]) == 0)
    reaches = np.cumsum(points.index.isin(gauges))[:-1] - 1
    if exponent is None and growth[np.array(list(along.values()))[reaches] == "km"].any():
        raise InputError(
            "A tributary joins a reach that runs along km. Give step_exponent=, such as the c of "
            "the region's area scaling."
        )
    power = 0.0 if exponent is None else checks.number(exponent, "step_exponent", 0, 2)
    return np.asarray(power * np.r_[0, growth.cumsum()])
