"""A flood routed through a reservoir."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, within
from calib._base.notices import Notice
from calib._base.timeaxis import as_float_series
from calib._base.types import Floats
from calib._hydrology.storage import Outlet, Storage, StorageCurve
from calib.design._arguments import warned

_STILL = 1e-4  # m in the last step


@dataclass(frozen=True, eq=False, repr=False)
class Routing:
    """A routed flood.

    Attributes:
        table: Each step's mean `inflow` and `outflow`, and the `level` and `volume` at its end.
        outflows: The same outflow, with a column per outlet, numbered from 1.
        peak_level: The highest level, the starting one included.
    """

    table: pd.DataFrame
    outflows: pd.DataFrame
    peak_level: float
    warnings: Sequence[Notice]

    @property
    def peak_inflow(self) -> float:
        """The highest step mean in m³/s."""
        return float(self.table["inflow"].max())

    @property
    def peak_outflow(self) -> float:
        """The highest step mean in m³/s."""
        return float(self.table["outflow"].max())

    def __repr__(self) -> str:
        flows = f"{self.peak_inflow:.4g} m³/s in, {self.peak_outflow:.4g} m³/s out"
        return "\n".join([f"Routing: {flows}, level up to {self.peak_level:.2f} m", *self.warnings])


def route(
    inflow: "pd.Series[float]",
    curve: StorageCurve,
    outlets: Sequence[Outlet],
    *,
    initial_level: float | None = None,
) -> Routing:
    """Route step means in m³/s through a reservoir, which starts empty or at `initial_level`."""
    with within("The reservoir"):
        storage = Storage(curve, as_list(outlets, "outlets"))
        start = curve.levels[0] if initial_level is None else initial_level
        start = on_curve(start, "initial_level", curve)
    found = routed(inflow, storage, start)
    warned(found.warnings)
    return found


def routed(inflow: "pd.Series[float]", storage: Storage, start: float) -> Routing:
    """Return the routing, with its warnings not yet issued."""
    series, step = _checked(inflow)
    outflows, volumes = storage.route(np.asarray(series), step, storage.curve.volume(start))
    levels = storage.curve.level(volumes)
    columns = {"inflow": series, "outflow": outflows.sum(axis=0), "level": levels}
    return Routing(
        pd.DataFrame(columns | {"volume": volumes}),
        pd.DataFrame(outflows.T, series.index, pd.RangeIndex(1, len(outflows) + 1, name="outlet")),
        max(start, float(levels.max())),
        tuple(_cautions(storage, volumes, levels)),
    )


def on_curve(level: object, name: str, curve: StorageCurve) -> float:
    return checks.number(level, f"{name}, on the curve,", curve.levels[0], curve.levels[-1])


def as_list(items: Sequence[Outlet], name: str) -> list[Outlet]:
    if not isinstance(items, Sequence):
        raise InputError(f"{name} must be a list, not {items!r}.")
    return list(items)


def _checked(inflow: object) -> "tuple[pd.Series[float], float]":
    """Return the inflow and its step in seconds."""
    is_series = isinstance(inflow, pd.Series) and len(inflow) > 1
    if not (is_series and isinstance(inflow, pd.Series) and inflow.index.dtype.kind in "mM"):
        raise InputError("The inflow must be a Series of two or more flows, by stamps or times.")
    series = as_float_series(inflow, "The inflow")
    steps = series.index.to_series().diff().dt.total_seconds().iloc[1:]
    if len(uneven := steps[steps != steps.iloc[0]]):
        raise InputError(f"The inflow's step changes at {uneven.index[0]}. Resample it.")
    if len(bad := series[~(series >= 0)]):
        raise InputError(f"The inflow is missing or negative at {bad.index[0]}. Fill it in.")
    return series, float(steps.iloc[0])


def _cautions(storage: Storage, volumes: Floats, levels: Floats) -> Iterator[Notice]:
    if message := storage.past_curve(volumes.max()):
        yield message
    if levels[-1] > levels[:-1].max() + _STILL:
        yield Notice(
            "The level still rises when the inflow ends, so its peak may be higher. Extend it.",
            code="level_still_rising",
            level=levels[-1],
        )
