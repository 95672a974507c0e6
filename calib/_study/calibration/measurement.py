"""The `[measurement.NAME]` tables: how uncertain the observed series NAME is."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from pydantic import Field

from calib import measurement
from calib._base.errors import InputError, unknown_name, within
from calib._base.notices import warn
from calib._study.file.calls import Label, call, check_keys
from calib._study.file.data import Data
from calib._study.file.keys import Keys, Table, checked

_FLOW_UNIT = "m3/s"
_SECTIONS: dict[str, Callable[..., measurement.Section]] = {
    "circular": measurement.Circular,
    "egg": measurement.Egg,
    "rectangular": measurement.Rectangular,
    "trapezoidal": measurement.Trapezoidal,
    "tabulated": measurement.Tabulated,
}
_FORMS = {"level": Label, "velocity": Label, "step": Any}


class GivenBandKeys(Keys):
    share: Any = None
    band: str = Field("", description="a series of half-widths (for 10 %, write share = 0.1)")


class Measurements:
    """Computes the flow bands. A computed flow joins `data`, unless its name is taken there."""

    def __init__(self, tables: Mapping[str, Table], data: Data) -> None:
        self._tables, self._data = tables, data
        self._computed: dict[str, measurement.FlowBand] = {}
        for name, table in tables.items():
            with within(f"[measurement.{name}]"):
                if _is_computed(table):
                    self._computed[name] = band = _flow_band(dict(table), data)
                    if not data.is_named(name):
                        data.add(name, band.flow, _FLOW_UNIT)
        data.finish()

    def of(
        self, observed: str | Mapping[str, str], units: Mapping[str, str | None]
    ) -> dict[str, Any]:
        """Return `uncertainty` for `Problem`, in the unit of each observed series."""
        series_of = {observed: observed} if isinstance(observed, str) else observed
        found = {}
        for name in self._tables:
            with within(f"[measurement.{name}]"):
                if name not in series_of.values():
                    raise unknown_name("observed series", name, series_of.values())
                found[name] = self._uncertainty(name, units[name])
        return {gauge: found[name] for gauge, name in series_of.items() if name in found}

    def _uncertainty(self, name: str, unit: str | None) -> Any:
        table, data = self._tables[name], self._data
        if "share" in table:
            return table["share"]
        if "%" in table.get("band", "") and not data.is_named(table["band"]):
            return table["band"]
        own = data.unit_of(name, unit)
        if name in self._computed:
            band = self._computed[name]
            flow, half_width = (
                data.converted(each, _FLOW_UNIT, own or unit)
                for each in (band.flow, band.half_width)
            )
            _warn_of_another_flow(data.get(name, unit), flow, half_width)
            return half_width
        if own and not data.unit_of(table["band"], own):
            raise InputError(
                f"{name} has a unit, but its band has none. Give unit in [data.{table['band']}]."
            )
        return data.get(table["band"], own or unit)


def _is_computed(table: Table) -> bool:
    if not {"share", "band"} & set(table):
        if not {"level", "velocity", "section"} & set(table):
            raise InputError("Give share, or band, or level, velocity and section.")
        return True
    if len(table) > 1:
        raise InputError(f"share or band stands alone, but the table has {', '.join(table)}.")
    checked(GivenBandKeys, table)
    return False


def _flow_band(table: Table, data: Data) -> measurement.FlowBand:
    check_keys(measurement.flow_band, table, forms=_FORMS)
    step = table.pop("step", None)
    for key, unit in (("level", "m"), ("velocity", "m/s")):
        table[key] = data.get(str(table[key]), unit)
    with within("section"):
        table["section"] = _section(table["section"])
    if isinstance(table.get("correction"), dict):
        with within("correction"):
            table["correction"] = _correction(dict(table["correction"]))
    band = measurement.flow_band(**table)
    return band if step is None else band.resample(step)


def _section(table: object) -> measurement.Section:
    if not isinstance(table, dict) or "shape" not in table:
        raise InputError('Give a table such as { shape = "circular", diameter = 0.8 }.')
    dimensions = dict(table)
    if (shape := str(dimensions.pop("shape"))) not in _SECTIONS:
        raise unknown_name("shape", shape, _SECTIONS)
    return call(_SECTIONS[shape], dimensions)


def _correction(table: Table) -> measurement.Correction:
    """Return the correction fitted to the table's points, or made of its parameters."""
    if "level" in table or "factor" in table:
        return call(measurement.fit_correction, table)
    form, correlation = table.pop("form", "linear"), table.pop("correlation", None)
    if isinstance(correlation, int | float):
        correlation = [[1, correlation], [correlation, 1]]
    return measurement.Correction(form, dict(sorted(table.items())), correlation=correlation)


def _warn_of_another_flow(
    observed: "pd.Series[float]", flow: "pd.Series[float]", half_width: "pd.Series[float]"
) -> None:
    excess = ((observed.reindex(flow.index) - flow).abs() - half_width)[half_width > 0].dropna()
    if (share := (excess > 0).mean()) > 0.5:
        warn(
            f"At {share:.0%} of the steps, {observed.name!r} lies outside the band of the flow "
            "from level and velocity. Check the units, the section and the correction.",
            code="flow_outside_band",
            series=observed.name,
            share=share,
        )
