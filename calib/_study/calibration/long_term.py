"""The long-term simulation of a study file's network, without observations or a search."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from calib._api.load import load
from calib._base.errors import InputError, within
from calib._base.notices import warn
from calib._parameters.parameter import merge_parameters
from calib._results.long_term import as_sewer_system, simulate_spills
from calib._results.result import Result
from calib._store.spills import Spills
from calib._study.calibration.events import Site
from calib._study.calibration.measurement import Measurements
from calib._study.calibration.model import build_model, build_parameters
from calib._study.calibration.schema import StudyFile, parse
from calib._study.file.data import Data
from calib.series._source.text import existing_file, read_text


@dataclass(frozen=True)
class Simulation:
    """`values` are the parameters that replace the elements' own, or as `factors` multiply them."""

    model: Any
    values: "dict[str, float] | Result"
    factors: list[str]
    spills: Spills
    text: str


def simulate_study(path: str | os.PathLike[str], run: Path | None) -> Simulation:
    """Run the network with the file's fixed parameters, or with the best of a stored `run`."""
    file = existing_file(path)
    text, result = read_text(file), None if run is None else load(run)
    with within(file):
        study = parse(text, needs_objectives=False)
        model = _network(study, file.parent)
        with within("[parameters]"):
            fixed, factors = _fixed(study, result)
        options = study.long_term.options | ({"factors": factors} if result is None else {})
        values = fixed if result is None else result
        return Simulation(model, values, factors, simulate_spills(model, values, options), text)


def _network(study: StudyFile, folder: Path) -> Any:
    data = Data(study.data, folder)
    Measurements(study.measurement, data)  # which may add series
    site = Site(study, data, folder)
    with within("[model]"):
        detect = (lambda: site.dry_weather) if study.objectives.observed else _nothing_to_detect
        as_sewer_system(model := build_model(study.model, data, folder, detect))
    return model


def _nothing_to_detect() -> NoReturn:
    raise InputError('dry_weather = "detect" needs an observed flow. Give a number or a series.')


def _fixed(study: StudyFile, result: Result | None) -> tuple[dict[str, float], list[str]]:
    """Return the values that the file fixes, and which of them are factors."""
    given = merge_parameters({}, build_parameters(study.parameters), strict=False)
    fixed = {k: float(p.default or 0) for k, p in given.items() if p.fixed and not p.targets}
    if result is None and (others := [name for name in given if name not in fixed]):
        warn(
            f"The elements keep their own values for {', '.join(map(repr, others))}. "
            "To use calibrated ones, give the run's folder with --run.",
            code="parameters_not_calibrated",
            parameters=others,
        )
    for name, value in fixed.items():
        if result is not None and result.best.get(name) != value:
            raise InputError(
                f"{name!r} is fixed at {value:g}, but not so in the run, whose parameters count. "
                "Leave it out, and write the value into the element."
            )
    return fixed, [name for name in fixed if given[name].factor]
