"""From a long simulation to its annual peaks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import CalibError, InputError, ModelError, unknown_name
from calib._base.labels import one_series, time_indexed
from calib._base.notices import warn
from calib._base.timeaxis import step_of
from calib._problem.extras import extras_of
from calib.design._parameter_sets import ParameterSets
from calib.frequency import maxima_table

_LEAST_YEARS = 5


@dataclass(frozen=True)
class SimulatedPeaks:
    """Runs a model, and keeps only each water year's peak."""

    sets: ParameterSets
    output: str | None
    warmup_days: float
    year_start: int

    def flow(self, values: dict[str, Any]) -> "pd.Series[float]":
        """Return the simulation, with NaN where the model's input has gaps."""
        try:
            flow = one_series(self._chosen(time_indexed(self.sets.simulate(values))))
        except CalibError:
            raise
        except Exception as error:
            raise ModelError(f"The model raised {type(error).__name__}: {error}") from error
        model = extras_of(self.sets.model)
        if not isinstance(flow, pd.Series) and model.index is not None:
            flow = pd.Series(flow, model.index)
        if not (isinstance(flow, pd.Series) and isinstance(flow.index, pd.DatetimeIndex)):
            raise InputError("The model must return a Series with a time index, to tell its years.")
        is_gap = flow.index.isin([] if model.gaps is None else model.gaps)
        if len(bad := flow.index[~np.isfinite(flow.to_numpy(dtype=float)) & ~is_gap]):
            raise ModelError(f"The simulation is NaN or infinite at {bad[0]}.")
        return flow.mask(is_gap)

    def of(self, flow: "pd.Series[float]") -> "pd.Series[float]":
        """Return the peaks by water year."""
        index = pd.DatetimeIndex(flow.index)
        kept = flow[index >= index[0] + pd.Timedelta(days=self.warmup_days)]
        if (years := len(kept) * (step_of(index) / pd.Timedelta(days=365))) < _LEAST_YEARS:
            raise InputError(
                f"The simulation has {years:.1f} years after its warm-up, and flood frequency "
                f"needs at least {_LEAST_YEARS}. Build the model on a longer rain record."
            )
        daily = kept.resample("D").max() if step_of(index) < pd.Timedelta(days=1) else kept
        table = maxima_table(daily, year_start=self.year_start)
        inner = table.iloc[1:-1]  # the record's ends cut into years as a matter of course
        if len(left := inner.index[~inner["used"]]):
            warn(
                f"Water years left out for gaps in the input: {', '.join(map(str, left))}.",
                code="years_left_out",
                years=left,
            )
        return pd.Series(table["peak"][table["used"]])

    def _name_among(self, names: list[Any]) -> Any:
        if self.output is not None:
            if self.output not in names:
                raise unknown_name("output", self.output, names)
            return self.output
        for guess in (names, [each for each in self.sets.gauges if each in names], ["flow"]):
            if len(guess) == 1 and guess[0] in names:
                return guess[0]
        raise InputError(f"Choose the model's flow with output=: {', '.join(map(str, names))}.")

    def _chosen(self, simulated: Any) -> Any:
        if not isinstance(simulated, Mapping | pd.DataFrame):
            if self.output not in (None, getattr(simulated, "name", None)):
                raise InputError(f"The model gives one series, not {self.output!r}. Omit output.")
            return simulated
        name = self._name_among(list(simulated))
        found = simulated[name]
        return found.rename(name) if isinstance(found, pd.Series) else found
