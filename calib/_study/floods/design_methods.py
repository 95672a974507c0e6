"""From the tables of a study file to the estimates of `calib.design`."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from calib import design, frequency
from calib._api.load import load
from calib._base.errors import InputError, within
from calib._base.notices import collected_warnings
from calib._study.calibration.model import build_model
from calib._study.calibration.schema import Table
from calib._study.file.data import Data
from calib._study.file.paths import locate
from calib._study.floods.design_schema import MethodTables, as_table, as_tables, call
from calib.design._arguments import ascending, listed
from calib.frequency._comparison.estimates import Estimate, absent, flood_name
from calib.frequency._fits.curve import RETURN_PERIODS

NAMES = {
    "rational": "Rational method",
    "unit_hydrograph": "Unit hydrograph",
    "alpine_formula": "Alpine formula",
    "swiss_formula": "Swiss formula",
    "power_formula": "Power formula",
    "transfer": "Transfer from a gauge",
    "simulation": "Continuous simulation",
}


class Methods:
    """Runs the method tables of any study that has them.

    `periods` are the return periods wanted. Without them, each method gives its own.
    """

    def __init__(
        self, tables: MethodTables, data: Data, folder: Path, periods: Sequence[float] | None
    ) -> None:
        self._tables, self._data, self._folder = tables, data, folder
        self._periods = None if periods is None else ascending(periods, "return_periods")

    @property
    def given(self) -> list[str]:
        """The keys of the methods that the study asks for."""
        return [key for key in NAMES if getattr(self._tables, key) is not None]

    def estimate(self, key: str) -> Estimate:
        """Return one method's estimate, with its warnings as notes. Bad input raises."""
        table, messages = dict(getattr(self._tables, key)), list[str]()
        with collected_warnings(messages, mute=True):
            rain = [self.rain] if key in ("rational", "unit_hydrograph") else []
            with within(f"[{key}]"):
                found: Estimate = getattr(self, f"_{key}")(table, *rain)
        return self._as_wanted(replace(found, notes=[*found.notes, *messages]))

    @functools.cached_property
    def rain(self) -> design.DesignRain:
        if self._tables.rain is None:
            raise InputError("[rain] is missing. Give an intensity-duration table, or a record.")
        table = dict(self._tables.rain)
        with within("[rain]"):
            if "record" not in table:
                return call(design.DesignRain, table)
            record = self.series(table.pop("record"), "record", "mm")
            return call(design.DesignRain.from_record, table, record)

    def series(self, name: object, key: str, unit: str) -> Any:
        if not isinstance(name, str):
            raise InputError(f"{key} is the NAME of a [data.NAME] table, not {name!r}.")
        return self._data.get(name, unit)

    def _rational(self, table: Table, rain: design.DesignRain) -> Estimate:
        if isinstance(path := table.get("concentration_time"), dict):
            with within("concentration_time"):
                stretches = as_tables(path.get("channels", []), "channels")
                channels = [call(design.Channel, each) for each in stretches]
                table["concentration_time"] = call(design.FlowPath, path | {"channels": channels})
        return self._from_rain(design.rational, table, rain)

    def _unit_hydrograph(self, table: Table, rain: design.DesignRain) -> Estimate:
        losses = as_table(table.get("losses", {}), "losses")
        with within("losses"):
            if ("curve_number" in losses) == ("rate" in losses):
                raise InputError("Give either {curve_number = 75} or {rate = 5}, in mm/h.")
            if "rate" in losses:
                table["losses"] = call(design.ConstantLoss, losses)
            else:
                number = losses.pop("curve_number")
                table["losses"] = call(design.CurveNumber, losses, number)
        return self._from_rain(design.unit_hydrograph, table, rain)

    def _alpine_formula(self, table: Table) -> Estimate:
        return call(design.alpine_formula, self._tables.given("region") | self._with_area(table))

    def _swiss_formula(self, table: Table) -> Estimate:
        return call(design.swiss_formula, self._tables.given("region") | self._with_area(table))

    def _power_formula(self, table: Table) -> Estimate:
        return call(design.power_formula, self._with_area(table))

    def _transfer(self, table: Table) -> Estimate:
        if ("floods" in table) == ("flow" in table):
            raise InputError('Give either floods with their return_periods, or flow = "NAME".')
        if "flow" in table:
            peaks = frequency.annual_maxima(self.series(table.pop("flow"), "flow", "m3/s"))
            floods: object = frequency.fit(peaks, "gev", "lmom")
            table.setdefault("return_periods", self._periods)
        else:
            levels = listed(table.pop("floods"), "floods")
            periods = listed(table.pop("return_periods", []), "return_periods")
            if ascending(periods, "return_periods") != periods or len(periods) != len(levels):
                raise InputError("Give rising return_periods, and as many floods.")
            floods = dict(zip(periods, levels, strict=True))
        return call(design.transfer, self._with_area(table), floods)

    def _simulation(self, table: Table) -> Estimate:
        if "model" in table:
            with within("model"):
                given = as_table(table["model"], "model")
                table["model"] = build_model(given, self._data, self._folder, _no_pattern)
        store = table.pop("store", None)
        if not (isinstance(store, str) or (store is None and "model" in table)):
            raise InputError('Give store = "runs/NAME" of a calibration, or a model, or both.')
        source = table.pop("model") if store is None else load(locate(self._folder, store))
        floods = call(design.continuous_simulation, table, source)
        return floods.estimate(self._periods or RETURN_PERIODS)

    def _with_area(self, table: Table) -> Table:
        if self._tables.area_km2 is None and "area_km2" not in table:
            raise InputError("area_km2 is missing. Give it at the top of the file.")
        return self._tables.given("area_km2") | table

    def _from_rain(
        self, method: Callable[..., Estimate], table: Table, rain: design.DesignRain
    ) -> Estimate:
        """Run a method for the wanted periods that the rain table covers."""
        first, last = rain._periods[[0, -1]]
        covered = [period for period in self._periods or [] if first <= period <= last]
        return call(method, {"return_periods": covered or None} | self._with_area(table), rain)

    def _as_wanted(self, found: Estimate) -> Estimate:
        """Keep the wanted periods, and say which of them the method lacks."""
        if self._periods is None:
            return found
        own = found.levels.index
        if not own.isin(self._periods).any():
            return absent(found.name, f"It gives only {', '.join(map(flood_name, own))}.")
        lacking = ", ".join(flood_name(each) for each in self._periods if each not in own)
        facts = {**found.facts, "Not given": lacking} if lacking else found.facts
        return replace(found, levels=found.levels[own.isin(self._periods)], facts=facts)


def _no_pattern() -> object:
    raise InputError('dry_weather = "detect" needs a calibration study. Give a flow in m³/s.')
