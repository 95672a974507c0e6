"""More or less water than the model can give: units, areas, shares and slow inflow."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib._base.notices import Notice
from calib.report._diagnosis.advice import Change, Finding, Source, rounded
from calib.report._diagnosis.evidence import Evidence
from calib.report._diagnosis.response import Response, flow_per_ha
from calib.series._source.units import convert, parse_unit, unit_in_name

_FLOW_UNITS = ("L/s", "m3/s", "m3/h", "ft3/s", "mgd", "m3/d", "gal/min", "ML/d", "m3/min")
_RAIN_UNITS = ("mm", "in", "mm/h", "0.1 mm", "cm", "in/h", "m")
_HECTARES = {"m²": 1e-4, "km²": 100.0, "acres": 0.4047}
_USUAL_STORM_MM = (4, 60)  # of the deeper ones in a record
_UNIT_TOLERANCE = 1.5  # since the runoff coefficient is unknown
# A sewer may take 1 % of its area's rain, but an area is rarely guessed five times too small.
_POSSIBLE_AREA_FACTORS = (0.01, 5)
_USUAL_FACTORS = (0.7, 1.3)  # between these, a usual runoff coefficient makes up the difference
_MATCHED = (0.87, 1.15)
_STORM_MATCHED = (0.95, 1.05)
_MOST_COEFFICIENT = 1.1
_MOST_SHARES = 1.05
_SLOW_SHARE = 0.2  # of the runoff
_SLOW_GAIN = 0.3


@dataclass(frozen=True)
class Balance:
    """The response to rain of the observed and the simulated flow."""

    evidence: Evidence
    source: Source
    observed: Response
    simulated: Response

    @property
    def area_ha(self) -> float | None:
        """The whole area, if anyone has stated it."""
        stated = (self.evidence.catchment.area_ha, self.source.stated_area)
        return max(filter(None, stated), default=None)

    @property
    def coefficient(self) -> float | None:
        return rounded(self.observed.shedding_ha / self.area_ha) if self.area_ha else None

    @property
    def ratio(self) -> float:
        """The observed over the simulated quick runoff."""
        return self.observed.fast_ha / self.simulated.fast_ha if self.simulated.fast_ha else 1.0

    @property
    def factor(self) -> float:
        """That by which the area must grow for the default parameters to give the quick runoff."""
        best, default = self.evidence.catchment.direct_ha, self.evidence.default.direct_ha
        return self.ratio * (best / default if best and default else 1.0)

    @property
    def is_out_of_scale(self) -> bool:
        """Whether the runoff is far from that of the defaults, and the search did not reach it."""
        observed, simulated = self.evidence.observed_runoff, self.evidence.simulated_runoff
        if 0 < self.factor < _USUAL_FACTORS[0] and self.ratio < _MATCHED[0]:
            agrees = observed < _STORM_MATCHED[0] * simulated
        elif self.factor > _USUAL_FACTORS[1] and self.ratio > _MATCHED[1]:
            agrees = observed > _STORM_MATCHED[1] * simulated
        else:
            return False
        # One large storm whose rain was badly measured would otherwise decide.
        return bool(agrees.mean() >= 0.75)

    @property
    def resized(self) -> list[Change]:
        return self.source.changes(self.evidence.default.resize, factor=self.factor)


def wrong_unit(balance: Balance) -> Finding | None:
    """Find a unit that explains a runoff which no area would."""
    if balance.is_out_of_scale:
        factor = balance.factor
    elif balance.coefficient and balance.coefficient > _MOST_COEFFICIENT:
        factor = 1.5 * balance.coefficient  # some of the rain is always lost
    else:
        return None
    source = balance.source
    if unit := _rain_unit(balance, factor):
        series, changes = "rain", [*source.on_rain("unit", unit), *source.on_rain("to", "mm")]
    elif _POSSIBLE_AREA_FACTORS[0] < factor < _POSSIBLE_AREA_FACTORS[1]:
        return None
    elif unit := _flow_unit(source, factor):
        series, changes = "flow", [source.on_flow("unit", unit), source.on_flow("to", "m3/s")]
    else:
        return None
    text = (
        f"A unit seems wrong: the runoff is {_times(factor)} what the area would give, as if the "
        f"{series} were in {unit}. If it is, {source.worded(changes)}."
    )
    if balance.resized and series == "flow":
        text += f" If not, the area is wrong: {source.worded(balance.resized)}."
        text += _area_unit(factor)
    figures = {"factor": rounded(factor), "series": series, "unit": unit, "changes": changes}
    return Finding(Notice(text, code="wrong_unit", **figures))


def wrong_area(balance: Balance) -> Finding | None:
    if not (balance.is_out_of_scale and (changes := balance.resized)):
        return None
    factor, coefficient = balance.factor, balance.coefficient
    text = (
        f"The area seems too {'small' if factor > 1 else 'large'}: the "
        f"runoff is {_times(factor)} what it would give"
    )
    if coefficient is not None:
        text += f", with a runoff coefficient of {coefficient:.2g}"
        text += ", which is more than the rain" if coefficient > 1 else ""
    text += f". For the area that drains here, {balance.source.worded(changes)}."
    if unit := _flow_unit(balance.source, factor):
        text += f" A flow in {unit} would explain it too."
    text += _area_unit(factor)
    figures = {"factor": rounded(factor), "coefficient": coefficient, "changes": changes}
    return Finding(Notice(text, code="wrong_area", **figures))


def shares_above_rain(balance: Balance) -> Finding | None:
    shares, area = balance.evidence.catchment.shares, balance.area_ha
    if area is None or len(shares) < 2 or (total := sum(shares.values()) / area) <= _MOST_SHARES:
        return None
    parts = ", ".join(f"{each / area:.0%} by {name}" for name, each in shares.items())
    text = (
        f"The best parameters shed {total:.0%} of the rain on {area:g} ha: {parts}. Either the "
        f"area is at least {total * area:.3g} ha, or the meter reads too high or the rain gauge "
        "too low. Correct the one that is wrong."
    )
    figures = {"total": rounded(total), "area_ha": area, "parameters": list(shares)}
    return Finding(Notice(text, code="shares_exceed_rain", **figures))


def runoff_above_rain(balance: Balance) -> Finding | None:
    if (coefficient := balance.coefficient) is None or coefficient <= _MOST_COEFFICIENT:
        return None
    least = rounded(balance.observed.shedding_ha)
    text = (
        f"The runoff coefficient is {coefficient:.2g}, so more runs off than falls on "
        f"{balance.area_ha:g} ha. Either the area is above {least:g} ha, or the meter reads too "
        "high or the rain gauge too low. Correct the one that is wrong."
    )
    return Finding(Notice(text, code="runoff_exceeds_rain", ratio=coefficient, least_ha=least))


def slow_inflow(balance: Balance) -> Finding | None:
    """Find inflow that lasts far longer than the model's runoff."""
    evidence, observed, source = balance.evidence, balance.observed, balance.source
    lacking = observed.slow_ha - balance.ratio * balance.simulated.slow_ha
    share = lacking / (observed.slow_ha + observed.fast_ha)
    if not (
        evidence.default.slow_inflow and share > _SLOW_SHARE and observed.slow_gain > _SLOW_GAIN
    ):
        return None
    flow = (
        observed.slow_ha * flow_per_ha(evidence) * evidence.rain[~evidence.is_rain_missing].mean()
    )
    measures = {"area": observed.slow_ha, "time": observed.slow_hours, "flow": flow}
    changes = source.changes(evidence.default.slow_inflow, **measures)
    if 0 < balance.factor < _USUAL_FACTORS[0] or balance.factor > _USUAL_FACTORS[1]:
        changes = [*balance.resized, *changes]
    text = (
        f"The model lacks slow inflow: {share:.0%} of the runoff arrives over about "
        f"{observed.slow_hours:.0f} h, as from {observed.slow_ha:.2g} ha. Run `calib init` on the "
        f"record, which compares models with it. Or {source.worded(changes)}."
    )
    hours, area = rounded(observed.slow_hours), rounded(observed.slow_ha)
    figures = {"share": rounded(share), "hours": hours, "area_ha": area, "changes": changes}
    return Finding(Notice(text, code="slow_inflow", **figures))


def no_response(balance: Balance) -> Finding:
    explained = max(0.0, balance.observed.explained)
    text = (
        f"The flow hardly responds to this rain, which explains {explained:.0%} of its variance "
        "beside the daily pattern. Check that both series are the right columns, and are of the "
        "same place and dates."
    )
    return Finding(Notice(text, code="no_response_to_rain", explained=rounded(explained)))


def _flow_unit(source: Source, factor: float) -> str | None:
    """Return the unit in which the flow's numbers would be smaller by about this factor."""
    present = _unit_read(source, source.flow_name, "m3/s")
    return _nearest({u: _size(present, u, None) for u in _FLOW_UNITS if u != present}, factor)


def _rain_unit(balance: Balance, factor: float) -> str | None:
    """Return the unit that explains the factor, and also gives impossible storms usual depths."""
    evidence, source = balance.evidence, balance.source
    depth, (low, high) = np.quantile(evidence.depths, 0.75), _USUAL_STORM_MM
    if low < depth < high:
        return None
    present = _unit_read(source, next(iter(source.rain_names), ""), "mm")
    sizes = {unit: _size(unit, present, evidence.rain_step) for unit in _RAIN_UNITS}
    likely = {u: s for u, s in sizes.items() if low < depth * s < high and not 0.3 < s < 3}
    return _nearest(likely, factor)


def _unit_read(source: Source, name: str, otherwise: str) -> str:
    """Return the unit in which a series was taken to be."""
    reading = source.reading(name)
    unit = parse_unit(reading.get("unit") or unit_in_name(str(reading.get("column", ""))) or "")
    return unit.name if unit else otherwise


def _size(unit: str, other: str, step: pd.Timedelta | None) -> float:
    """Return how many of the other make one."""
    return float(convert(pd.Series([1.0]), unit, other, step or pd.Timedelta(hours=1)).iloc[0])


def _nearest(sizes: dict[str, float], factor: float) -> str | None:
    # The default runoff coefficient is at the high end of the likely ones.
    distances = {name: abs(math.log(0.9 * size / factor)) for name, size in sizes.items()}
    name = min(distances, key=lambda each: distances[each], default=None)
    return name if name and distances[name] < math.log(_UNIT_TOLERANCE) else None


def _area_unit(factor: float) -> str:
    unit = _nearest(_HECTARES, factor)
    return f" An area given in {unit} would be off by about as much." if unit else ""


def _times(factor: float) -> str:
    if factor < 0.1:
        return f"1/{rounded(1 / factor, 2):,.0f} of"
    return f"{factor:.0%} of" if factor < 1 else f"{rounded(factor, 2):,g} times"
