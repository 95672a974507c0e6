"""Empirical formulas, HQ = a·A^b. Each says where it holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from calib._base import checks
from calib._base.errors import ArgumentError, unknown_name
from calib._base.notices import Notice
from calib.design._arguments import ascending, warned
from calib.frequency._comparison.estimates import Estimate, flood_name

_REGIONS = {
    "alps": "the Alps",
    "swiss_north": "Switzerland north of the Alps",
    "other": "another region",
}
_SWISS_COEFFICIENTS = (0.2, 2.2)
_SWISS_GROWTH = {2.3: 1.0, 20: 1.8, 100: 2.3}


@dataclass(frozen=True)
class _Scope:
    name: str
    areas: Sequence[float] | None
    region: str | None = None

    def notes(self, area: float, region: str | None) -> list[Notice]:
        if region is not None and region not in list(_REGIONS):
            raise unknown_name("region", region, _REGIONS)
        home = _REGIONS[self.region] if self.region else "the region that it was fitted to"
        local = Notice(
            f"It is local, and holds only in {home}.", code="local_formula", region=self.region
        )
        return [*warned(self._cautions(area, region)), local]

    def _cautions(self, area: float, region: str | None) -> Iterator[Notice]:
        if self.areas and not self.areas[0] <= area <= self.areas[1]:
            yield (
                Notice(
                    f"The area of {area:g} km² is outside the range of the {self.name}: "
                    f"{self.areas[0]:g} to {self.areas[1]:g} km².",
                    code="outside_method_range",
                    quantity="area_km2",
                    value=area,
                    low=self.areas[0],
                    high=self.areas[1],
                )
            )
        if region and self.region and region != self.region:
            yield Notice(
                f"The {self.name} is used outside its region, in {_REGIONS[region]}.",
                code="outside_region",
                region=region,
                home=self.region,
            )


def alpine_formula(*, area_km2: float, region: str | None = None) -> Estimate:
    """Return HQ20 = 2.8·A^0.7, for small Alpine catchments.

    The `region` is the catchment's: "alps", "swiss_north" or "other".
    """
    area, scope = checks.positive(area_km2, "area_km2"), _Scope("Alpine formula", (0, 100), "alps")
    level = 2.8 * area**0.7
    return Estimate(
        scope.name,
        pd.DataFrame({"level": level, "low": 0.7 * level, "high": 1.5 * level}, [20]),
        peaks="instantaneous",
        range_meaning="the formula's scatter, −30 % to +50 %",
        facts={"Formula": "HQ20 = 2.8·A^0.7"},
        notes=scope.notes(area, region),
    )


def swiss_formula(*, area_km2: float, coefficient: float, region: str | None = None) -> Estimate:
    """Return HQ2.3 = K·A^0.84, and 1.8 and 2.3 times that as HQ20 and HQ100.

    It is for Switzerland north of the Alps, where the `coefficient` K runs from 0.2 to 2.2.
    """
    area, k = checks.positive(area_km2, "area_km2"), checks.positive(coefficient, "coefficient")
    scope, (low, high) = _Scope("Swiss formula", (1, 1000), "swiss_north"), _SWISS_COEFFICIENTS
    unusual = Notice(
        f"The coefficient {k:g} is outside the Swiss formula's range of {low} to {high}.",
        code="outside_method_range",
        quantity="coefficient",
        value=k,
        low=low,
        high=high,
    )
    return Estimate(
        scope.name,
        (pd.Series(_SWISS_GROWTH) * k * area**0.84).to_frame("level"),
        peaks="instantaneous",
        facts={"Formula": f"HQ2.3 = {k:g}·A^0.84"},
        notes=[*warned([] if low <= k <= high else [unusual]), *scope.notes(area, region)],
    )


def power_formula(
    *,
    area_km2: float,
    coefficient: float,
    exponent: float,
    return_period: float,
    area_range: Sequence[float] | None = None,
) -> Estimate:
    """Return HQ = a·A^b with your region's numbers, which hold for `area_range` in km²."""
    area, a = checks.positive(area_km2, "area_km2"), checks.positive(coefficient, "coefficient")
    b = checks.number(exponent, "exponent", 0, 2)
    period = checks.positive(return_period, "return_period")
    areas = None if area_range is None else ascending(area_range, "area_range")
    if areas and len(areas) != 2:
        raise ArgumentError(f"area_range is the smallest and the largest area, not {area_range!r}.")
    return Estimate(
        "Power formula",
        pd.DataFrame({"level": a * area**b}, [period]),
        facts={"Formula": f"{flood_name(period)} = {a:g}·A^{b:g}"},
        notes=_Scope("power formula", areas).notes(area, None),
    )
