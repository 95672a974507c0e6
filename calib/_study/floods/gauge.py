"""The methods of a flood study that start from the site's own record."""

from dataclasses import replace
from typing import Any

import pandas as pd

from calib import frequency
from calib._base.errors import ArgumentError, InputError
from calib._base.notices import warn
from calib._study.file.keys import as_written
from calib._study.file.paths import locate
from calib._study.floods import schema
from calib._study.floods.attempts import Shared
from calib._study.floods.records import Records
from calib.frequency._comparison.curve_estimate import CurveRequest, Source, curve_estimate
from calib.frequency._comparison.estimates import PEAKS, Estimate
from calib.frequency._flood_types.flood_events import listed
from calib.frequency._samples.maxima import water_years
from calib.frequency._samples.sampling import annual_sample
from calib.series._source.units import convert, known_unit

_OF_THE_FILE = ("sheet", "encoding", "day_first", "date_format")
_OF_THE_SEARCH = ("window", "deviations")
_MILLION = 1e6


class GaugeMethods:
    """A public method is named after its table, and takes it."""

    def __init__(self, study: schema.FloodFile, records: Records, request: CurveRequest) -> None:
        self._study, self._records, self._request = study, records, request
        self._events_table = study.events or schema.FloodEventsKeys()
        self.events, self.typed_events = Shared(self._events), Shared(self._typed_events)

    def gauge(self, table: schema.GaugeKeys) -> Estimate:
        peaks = self._records.peaks_of(schema.FromFlowKeys())
        values = self._records.floods[table.record].values
        options = table.given_but("record", "peaks") | self._study.given(
            "year_start", "max_missing"
        )
        return self._estimate(self._analysis(values, peaks, options), peaks)

    def threshold(self, table: schema.ThresholdKeys) -> Estimate:
        flow, peaks = self._records.flow(table), self._records.peaks_of(table)
        rule = table.given("threshold", "times_mean", "per_year")
        limit = frequency.peaks_over_threshold(flow, **rule).threshold
        options = table.given("distribution", "method", "interval") | {"threshold": limit}
        return self._estimate(self._analysis(flow, peaks, options), peaks)

    def history(self, table: schema.HistoryKeys) -> Estimate:
        periods, peaks = list(map(_history, table.periods)), self._peaks_with_history(table)
        options = self._gauge.given("distribution")
        if self._gauge.method in schema.WITH_HISTORY:
            options["method"] = self._gauge.method
        options |= table.given_but("periods", "peaks")
        fit = frequency.fit(self._maxima(self._gauge.record), history=periods, **options)
        return self._estimate(fit, peaks)

    def neighbour(self, table: schema.NeighbourKeys) -> Estimate:
        own, other = self._maxima(self._gauge.record), self._maxima(table.record)
        if own.index.name is None or other.index.name is None:
            raise InputError("Both records need years or dates, to find their common period.")
        curve = frequency.fit_with_neighbour(own, other, **table.given_but("record"))
        return self._estimate(curve, self._records.peaks_of(schema.FromFlowKeys()))

    def seasons(self, table: schema.SeasonsKeys) -> Estimate:
        flow, share = self._records.flow(table), self._study.max_missing
        maxima = frequency.seasonal_maxima(flow, table.months, max_missing=share)
        curve = frequency.fit_seasons(maxima, **table.given_but("flow", "months"))
        return self._estimate(curve, self._records.peaks_of(table))

    def types(self, table: schema.TypesKeys) -> Estimate:
        options = table.given("method", "thresholds", "formula")
        curve = frequency.fit_types(self.typed_events(), self._event_flow, **options)
        found = self._estimate(curve, self._records.peaks_of(self._events_table))
        if (file := self._events_table.file) is None:
            return found
        return replace(found, facts={**found.facts, "Events": f"as edited in {file}"})

    def copula(self, table: schema.CopulaKeys) -> tuple[frequency.JointFit, str]:
        """Return the joint fit of each year's largest flood, and the unit of its volumes."""
        floods, years = self._largest_floods()
        volumes, unit = self._volumes(
            floods[{"whole": "volume"}.get(table.volume, "direct_volume")]
        )
        margins = [
            frequency.fit(floods["peak"], table.peak_distribution, "lmom", years=years),
            frequency.fit(volumes, table.volume_distribution, "lmom", years=years),
        ]
        options = table.given("family", "method")
        return frequency.fit_copula(floods["peak"], volumes, margins=margins, **options), unit

    @property
    def _gauge(self) -> schema.GaugeKeys:
        assert self._study.gauge is not None
        return self._study.gauge

    @property
    def _event_flow(self) -> "pd.Series[float]":
        return self._records.flow(self._events_table)

    def _estimate(self, source: Source, peaks: str | None) -> Estimate:
        found = curve_estimate(source, self._request)
        return replace(found, peaks=peaks, unit=self._records.unit)

    def _analysis(self, values: Any, peaks: str | None, options: Any) -> frequency.Analysis:
        return frequency.analyze(
            values,
            return_periods=self._request.periods,
            instantaneous=peaks == "instantaneous",
            unit=self._records.unit,
            **self._request.options,
            **options,
        )

    def _maxima(self, name: str) -> "pd.Series[float]":
        values, study = self._records.floods[name].values, self._study
        return annual_sample(values, study.year_start, study.max_missing, True).peaks

    def _peaks_with_history(self, table: schema.HistoryKeys) -> str | None:
        """One fit takes both, so no factor can mend a difference afterwards."""
        own = self._records.peaks_of(schema.FromFlowKeys())
        if own and table.peaks and own != table.peaks:
            raise InputError(
                f"The historical floods are {PEAKS[table.peaks]}, but the gauge's are "
                f"{PEAKS[own]}. Convert the floods and their thresholds."
            )
        if own == "daily" and table.peaks is None:
            warn(
                "The historical floods are fitted with daily means, but flood marks show "
                'instantaneous peaks. Convert them, and state peaks = "daily" under [history].',
                code="unlike_peaks",
            )
        return own

    def _events(self) -> pd.DataFrame:
        table, flow = self._events_table, self._event_flow
        if table.file is None:
            return frequency.flood_events(flow, **table.given("base_flow", *_OF_THE_SEARCH))
        if unused := table.given("base_flow", *_OF_THE_SEARCH):
            warn(
                f"The events come from {table.file}, so {listed(unused)} is not used.",
                code="settings_ignored",
                settings=list(unused),
            )
        # A file that is no table of events stops the study, and a faulty event in it does not.
        cells, _ = self._records.cells(schema.TableFile(**table.given("file", "sheet", "encoding")))
        with as_written():
            for column in ("start", "end"):
                cells[column]
        path = locate(self._records.folder, table.file)
        return frequency.read_flood_events(path, flow, **table.given(*_OF_THE_FILE))

    def _typed_events(self) -> pd.DataFrame:
        if (table := self._study.types) is None:
            return self.events()
        data, options = self._records.data, table.given("snow_threshold", "melt_factor", "melt")
        if table.temperature is not None:
            options["temperature"] = data.get(table.temperature, "°C")
        if isinstance(table.melt, str):
            options["melt"] = data.get(table.melt, "mm")
        if known_unit(self._records.unit).name == "m3/s":
            options |= self._study.given("area_km2")
        return frequency.flood_types(self.events(), data.mean(table.precipitation, "mm"), **options)

    def _largest_floods(self) -> tuple[pd.DataFrame, int]:
        """Return the highest event of each whole water year, and the number of those years."""
        events, start = self.events(), self._study.year_start or 11
        maxima = frequency.maxima_table(
            self._event_flow, year_start=start, max_missing=self._study.max_missing
        )
        years = maxima.index[maxima["used"]]
        events = events.assign(year=water_years(pd.DatetimeIndex(events["peak_time"]), start))
        floods = events[events["year"].isin(years)].sort_values("peak").groupby("year").tail(1)
        if len(lacking := years.difference(floods["year"].tolist())):
            warn(
                "These water years have no event, and count as without a flood: "
                f"{listed(lacking)}.",
                code="years_without_flood",
                years=lacking,
            )
        return floods.sort_values("year"), len(years)

    def _volumes(self, volumes: "pd.Series[float]") -> tuple["pd.Series[float]", str]:
        """The events' volumes are flow times seconds."""
        if known_unit(unit := self._records.unit).is_volume:
            return convert(volumes, unit, "m3/s", None) / _MILLION, "million m³"
        return convert(volumes, unit, "mm/s", pd.Timedelta(days=1)), "mm"


def _history(period: schema.PeriodKeys) -> frequency.History:
    floods: Any = period.floods
    if isinstance(floods, dict):
        if bad := [year for year in floods if not year.isdecimal()]:
            raise ArgumentError(f"The key of a historical flood must be its year, not {bad[0]!r}.")
        floods = {int(year): flood for year, flood in floods.items()}
    years: Any = period.years
    return frequency.History(floods, threshold=period.threshold, years=years)
