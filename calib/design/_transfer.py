"""Floods carried over from a gauge, by the ratio of the areas."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from calib._base import checks
from calib._base.errors import InputError
from calib._base.notices import Notice, collected_warnings
from calib.design._arguments import ascending, warned
from calib.frequency import Fit
from calib.frequency._comparison.estimates import Estimate, as_levels, flood_name
from calib.frequency._fits.curve import RETURN_PERIODS, FloodCurve

_EXPONENTS = (1 / 2, 3 / 4)
_FARTHEST = 2.0  # ratio of the areas


def transfer(
    floods: Any,
    *,
    area_km2: float,
    gauge_area_km2: float,
    exponent: float = 2 / 3,
    return_periods: Iterable[float] | None = None,
) -> Estimate:
    """Return HQ·(A / A_gauge)^b. Its range is that of b from ½ to ¾, over the gauge's own.

    The gauge's `floods` are `{return period: m³/s}`, a fit, or a fit's table.
    """
    area = checks.positive(area_km2, "area_km2")
    ratio = area / checks.positive(gauge_area_km2, "gauge_area_km2")
    b, notes = checks.number(exponent, "exponent", 0, 2), list[Notice]()
    with collected_warnings(notes):
        gauge = _at_gauge(floods, return_periods)
    factors = [ratio**each for each in (b, *_EXPONENTS)]
    levels = {
        "level": gauge["level"] * factors[0],
        "low": gauge["low"].fillna(gauge["level"]) * min(factors),
        "high": gauge["high"].fillna(gauge["level"]) * max(factors),
    }
    also = ", over the gauge's interval" if gauge["low"].notna().any() else ""
    return Estimate(
        "Transfer from a gauge",
        pd.DataFrame(levels),
        range_meaning=f"exponents from ½ to ¾{also}",
        facts={"Area over the gauge's": f"{ratio:.3g}", "Exponent": f"{b:.3g}"},
        notes=[*notes, *warned(_cautions(ratio, b))],
    )


def _at_gauge(floods: Any, return_periods: object) -> pd.DataFrame:
    periods = None if return_periods is None else ascending(return_periods, "return_periods")
    if isinstance(floods, Fit | FloodCurve):
        floods = floods.table(periods or RETURN_PERIODS)
    table = as_levels(floods, "The gauge")
    if not table["level"].is_monotonic_increasing:
        raise InputError("The gauge's floods must rise with the return period.")
    if lacking := [period for period in periods or [] if period not in table.index]:
        raise InputError(f"The gauge's floods have no {flood_name(lacking[0])}. Add it.")
    return table.loc[periods] if periods else table


def _cautions(ratio: float, exponent: float) -> Iterator[Notice]:
    if not 1 / _FARTHEST <= ratio <= _FARTHEST:
        yield (
            Notice(
                f"The area is {ratio:.3g} times the gauge's, which is outside the range for a "
                f"transfer: {1 / _FARTHEST:g} to {_FARTHEST:g} times.",
                code="outside_method_range",
                quantity="area_ratio",
                value=ratio,
                low=1 / _FARTHEST,
                high=_FARTHEST,
            )
        )
    if not _EXPONENTS[0] <= exponent <= _EXPONENTS[1]:
        yield Notice(
            f"The exponent {exponent:g} is outside the usual range of 0.5 to 0.75.",
            code="outside_method_range",
            quantity="exponent",
            value=exponent,
            low=_EXPONENTS[0],
            high=_EXPONENTS[1],
        )
