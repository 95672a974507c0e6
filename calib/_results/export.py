"""Results as xarray and netCDF. Users' names go into coordinates, where any character is safe."""

import json
import os
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from calib._base.files import replacing
from calib._base.registry import DISTRIBUTION
from calib._base.timeaxis import instants
from calib._results import tables
from calib._results.front import Front
from calib._store.runs import Archive


def to_dataset(front: Front, stop_reason: str) -> xr.Dataset:
    archive, objectives = front.archive, front.archive.objectives
    runs, numbers = archive.runs, archive.runs.finished
    history = tables.history_table(archive)
    terms = runs.terms[numbers].reshape(-1, *objectives.shape)
    if objectives.owners:  # an event has no terms at the other gauges
        is_own = np.array(objectives.gauges)[:, None] == np.array(objectives.owners)
        terms = np.where(is_own[..., None], terms, np.nan)
    units = [each.unit for each in archive.problem.parameters.values()]
    labels = dict(zip(("gauge", "event", "metric"), objectives.labels, strict=True))
    labels |= {"parameter": archive.parameter_names, "objective": objectives.names}
    variables = {
        "parameters": (("run", "parameter"), runs.values[numbers], "parameter values"),
        "objectives": (("run", "objective"), runs.objectives[numbers], "objectives, minimised"),
        "terms": (("run", "gauge", "event", "metric"), terms, "metrics, with natural sign"),
        "status": ("run", _text(history["status"]), "ok, or the kind of failure"),
        "message": ("run", _text(history["message"]), "why the run failed"),
        "pareto": ("run", np.isin(numbers, front.members[0]), "member of the Pareto set"),
        "best": ("parameter", runs.values[front.best].copy(), "best parameter values"),
        "parameter_unit": ("parameter", _text(units), "unit of each parameter"),
    }
    dataset = xr.Dataset(
        {name: (dims, data, {"long_name": text}) for name, (dims, data, text) in variables.items()},
        {"run": numbers} | {name: _text(values) for name, values in labels.items()},
        _attributes(archive, front.best, stop_reason),
    )
    return dataset.assign(_series(archive, front.best))


def write_netcdf(dataset: xr.Dataset, path: str | os.PathLike[str]) -> None:
    with replacing(Path(path)) as temporary:
        try:
            dataset.to_netcdf(temporary, engine="netcdf4")
        except RuntimeError as error:  # how the library reports a full disk
            raise OSError(str(error)) from None


def _series(archive: Archive, best: int) -> dict[str, xr.DataArray]:
    if (record := archive.record) is None:
        return {}
    observed = np.concatenate([np.asarray(gauge.observed, dtype=float) for gauge in record.gauges])
    series = {
        "observed": (observed, "observations"),
        "simulated": (archive.simulations.get(str(best)), "simulation with the best parameters"),
        "simulated_default": (archive.simulations.get("default"), "simulation with the defaults"),
    }
    return {
        name: _over_time(record.table(values)).assign_attrs(long_name=text)
        for name, (values, text) in series.items()
        if values is not None
    }


def _over_time(table: pd.DataFrame) -> xr.DataArray:
    index = table.index
    axis = xr.Variable("step", np.asarray(index))
    if isinstance(index, pd.DatetimeIndex):
        # netCDF has no time zones: CF times are UTC.
        note = "as given, without a zone" if index.tz is None else f"UTC, from {index.tz}"
        axis = xr.Variable("time", instants(index), {"standard_name": "time", "comment": note})
    name = axis.dims[0]
    return xr.DataArray(table.to_numpy(), {name: axis}, (name, "gauge"))


def _attributes(archive: Archive, best: int, stop_reason: str) -> dict[str, Any]:
    return {
        "Conventions": "CF-1.11",
        "title": "Model calibration",
        "source": f"{DISTRIBUTION} {metadata.version(DISTRIBUTION)}",
        "optimizer": archive.plan.optimizer,
        "optimizer_options": json.dumps(archive.plan.options),
        "seed": str(archive.plan.seed),  # it may exceed netCDF's integers
        "budget": budget if (budget := archive.state.budget) < 2**63 else str(budget),
        "best_run": best,
        "stop_reason": stop_reason,
    }


def _text(values: Any) -> "np.ndarray[Any, Any]":
    return np.array([value.replace("\0", "\\0") for value in values], dtype=object)
