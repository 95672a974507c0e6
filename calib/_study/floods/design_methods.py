"""From the tables of a design study or a flood study to the estimates of `calib.design`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from calib import design, frequency
from calib._api.load import load
from calib._base.errors import ArgumentError, within
from calib._study.calibration.model import build_model
from calib._study.file.calls import call, check_keys
from calib._study.file.keys import SeriesName, Table, Tables, as_written
from calib._study.file.paths import locate
from calib._study.floods.attempts import Shared
from calib._study.floods.design_schema import MethodTables
from calib._study.floods.records import Records
from calib._study.floods.schema import FromFlowKeys
from calib.design._arguments import ascending, listed
from calib.frequency._comparison.estimates import Estimate, SimulatedEstimate, absent, flood_name
from calib.frequency._comparison.methods import DESIGN_UNIT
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
_Numbers = Annotated[float | list[float], Field(description="a list of numbers")]
_Time = Annotated[float | Table, Field(description="minutes, or the table of a flow path")]
_Month = Annotated[float, Field(ge=1, le=12, multiple_of=1, description="a month from 1 to 12")]


class DesignMethods:
    """Runs the method tables of any study that has them.

    `periods` are the return periods wanted. Without them, each method gives its own.
    """

    def __init__(
        self, tables: MethodTables, records: Records, periods: Sequence[float] | None
    ) -> None:
        self._tables, self._records, self._data = tables, records, records.data
        self._periods = None if periods is None else ascending(periods, "return_periods")
        with within("[rain]"):
            self.rain = Shared(self._rain_source())

    def estimate(self, key: str) -> Estimate:
        """Return the estimate of one table. Each takes the further key `peaks`."""
        table = dict(getattr(self._tables, key))
        stated = table.pop("peaks", None)
        found: Estimate = getattr(self, f"_{key}")(table)
        peaks, unit = stated or found.peaks, found.unit or DESIGN_UNIT
        return self._as_wanted(replace(found, peaks=peaks, unit=unit))

    def _rain_source(self) -> Callable[[], design.DesignRain]:
        """Check [rain] at once. Only the fit to a record, which its data can foil, must wait."""
        if self._tables.rain is None:
            return _no_rain
        table = dict(self._tables.rain)
        if "record" not in table:
            given = call(design.DesignRain, table)
            return lambda: given
        check_keys(design.DesignRain.from_record, table, skip=1, forms={"record": SeriesName})
        name = table.pop("record")

        def fitted() -> design.DesignRain:
            with within("[rain]"):
                return design.DesignRain.from_record(self._data.get(name, "mm"), **table)

        return fitted

    def _rational(self, table: Table) -> Estimate:
        table = self._with_area(table)
        check_keys(design.rational, table, skip=1, forms={"concentration_time": _Time})
        if isinstance(path := table["concentration_time"], dict):
            with within("concentration_time"):
                check_keys(design.FlowPath, path, forms={"channels": Tables})
                channels = [call(design.Channel, each) for each in path.get("channels", [])]
                parts: Table = path | {"channels": channels}
                table["concentration_time"] = design.FlowPath(**parts)
        return self._from_rain(design.rational, table)

    def _unit_hydrograph(self, table: Table) -> Estimate:
        table = {"losses": {}} | self._with_area(table)
        check_keys(design.unit_hydrograph, table, skip=1, forms={"losses": Table})
        losses = dict(table["losses"])
        with within("losses"):
            if ("curve_number" in losses) == ("rate" in losses):
                raise ArgumentError("Give either {curve_number = 75} or {rate = 5}, in mm/h.")
            if "rate" in losses:
                table["losses"] = call(design.ConstantLoss, losses)
            else:
                number = losses.pop("curve_number")
                table["losses"] = call(design.CurveNumber, losses, number)
        return self._from_rain(design.unit_hydrograph, table)

    def _alpine_formula(self, table: Table) -> Estimate:
        return self._without_data(design.alpine_formula, self._tables.given("region") | table)

    def _swiss_formula(self, table: Table) -> Estimate:
        return self._without_data(design.swiss_formula, self._tables.given("region") | table)

    def _power_formula(self, table: Table) -> Estimate:
        return self._without_data(design.power_formula, table)

    def _transfer(self, table: Table) -> Estimate:
        if ("floods" in table) == ("flow" in table):
            raise ArgumentError('Give either floods with their return_periods, or flow = "NAME".')
        table = self._with_area(table)
        check_keys(design.transfer, table, skip=1, forms={"floods": _Numbers, "flow": SeriesName})
        if "floods" in table:
            floods = _popped_floods(table)
            return self._without_data(design.transfer, table, floods)
        name = table.pop("flow")
        fit = frequency.fit(frequency.annual_maxima(self._data.get(name, "m3/s")), "gev", "lmom")
        table.setdefault("return_periods", self._periods)
        found = design.transfer(fit, **table)
        return replace(found, peaks=self._records.peaks_of(FromFlowKeys(flow=name)))

    def _simulation(self, table: Table) -> Estimate:
        forms = {"store": str, "model": Table, "year_start": _Month}
        check_keys(design.continuous_simulation, table, skip=1, forms=forms)
        folder, store = self._records.folder, table.pop("store", None)
        if store is None and "model" not in table:
            raise ArgumentError('Give store = "runs/NAME" of a calibration, or a model, or both.')
        if store is not None and "parameters" in table:
            raise ArgumentError("A store brings its own parameters. Leave out parameters.")
        with as_written():
            result = None if store is None else load(locate(folder, store))
        if "model" in table:
            with within("model"):
                table["model"] = build_model(table["model"], self._data, folder, _no_pattern)
        source = table.pop("model") if result is None else result
        floods = design.continuous_simulation(source, **table)
        found = floods.estimate(self._periods or RETURN_PERIODS)
        is_daily = isinstance(found, SimulatedEstimate) and found.is_daily
        return replace(found, peaks="daily" if is_daily else "instantaneous")

    def _with_area(self, table: Table) -> Table:
        if self._tables.area_km2 is None and "area_km2" not in table:
            raise ArgumentError("area_km2 is missing. Give it at the top of the file.")
        return self._tables.given("area_km2") | table

    def _without_data(
        self, method: Callable[..., Estimate], table: Table, *leading: object
    ) -> Estimate:
        with as_written():
            return call(method, self._with_area(table), *leading)

    def _from_rain(self, method: Callable[..., Estimate], table: Table) -> Estimate:
        """Run a method for the wanted periods that the rain table covers."""
        rain = self.rain()
        first, last = rain._periods[[0, -1]]
        covered = [period for period in self._periods or [] if first <= period <= last]
        return method(rain, **{"return_periods": covered or None} | table)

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


def _popped_floods(table: Table) -> dict[float, float]:
    """Take a gauge's floods and their return periods out of the table."""
    with as_written():
        levels = listed(table.pop("floods"), "floods")
        periods = listed(table.pop("return_periods", []), "return_periods")
    if ascending(periods, "return_periods") != periods or len(periods) != len(levels):
        raise ArgumentError("Give rising return_periods, and as many floods.")
    return dict(zip(periods, levels, strict=True))


def _no_rain() -> design.DesignRain:
    raise ArgumentError("[rain] is missing. Give an intensity-duration table, or a record.")


def _no_pattern() -> object:
    raise ArgumentError('dry_weather = "detect" needs a calibration study. Give a flow in m³/s.')
