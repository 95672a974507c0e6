"""The methods of a design study within a flood study, each with its kind of peak."""

from dataclasses import replace

from calib._study.floods.design_methods import NAMES, Methods
from calib._study.floods.records import Records
from calib._study.floods.schema import FloodFile, FromFlow
from calib.frequency._comparison.curve_estimate import CurveRequest
from calib.frequency._comparison.estimates import Estimate
from calib.frequency._comparison.methods import estimate_of


class DesignMethods:
    """Their tables take the further key `peaks`."""

    def __init__(self, study: FloodFile, records: Records, request: CurveRequest) -> None:
        tables = {key: dict(table) for key, table in study.given(*NAMES).items()}
        self._stated = {key: table.pop("peaks", None) for key, table in tables.items()}
        self._tables, self._records, self._request = tables, records, request
        own = study.model_copy(update=tables)
        self._methods = Methods(own, records.data, records.folder, request.periods)

    def estimate(self, key: str) -> Estimate:
        found = estimate_of(self._methods.estimate(key), self._request)
        return replace(found, peaks=self._stated[key] or found.peaks or self._usual_peaks(key))

    def _usual_peaks(self, key: str) -> str | None:
        if key == "transfer" and "flow" in self._tables[key]:
            return self._records.peaks_of(FromFlow(flow=self._tables[key]["flow"]))
        return "instantaneous" if key == "simulation" else None  # one of daily means says so itself
