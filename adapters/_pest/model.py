"""PEST's control files as problems."""

import copy
import dataclasses
import functools
import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from calib import InputError, Metric, Parameter, Problem
from calib.plugin import Comparison, Setup, warn
from calib.series import TextFile

from .._external.folder import Packed, advice_on_stray_files, find
from .._shared.types import FilePath, Floats
from . import results
from .observations import read_observations
from .parameters import as_parameters, complete, read_entries
from .program import Program
from .sections import read_sections
from .settings import ControlSettings

__all__ = ["pest_problem"]


def pest_problem(
    path: FilePath,
    *,
    timeout: float | None = None,
    shared: FilePath | Sequence[FilePath] = (),
    exclude: str | Sequence[str] = (),
    scratch: FilePath | None = None,
) -> Problem:
    """Return the problem of a PEST control file, whose objective is PEST's `sum_of_squares`.

    `calibrate` searches it with least_squares from its initial values, unless told otherwise.
    A warning names the settings that are not honoured. The options are those of `Executable`.
    """
    model = ControlFile(path, timeout=timeout, shared=shared, exclude=exclude, scratch=scratch)
    return model.problem()


class ControlFile:
    """The model of a control file: a Series of its observations, and then its prior information."""

    path_arguments = ("path", "scratch")
    study_suffix = ".pst"
    judged_by = "weighted sum of squares"

    def __init__(self, path: FilePath, **options: Any) -> None:
        self._path = TextFile(path).path.absolute()
        beside = functools.partial(find, self._path.parent, ignore_case=True)
        sections = read_sections(self._path, beside)
        self._entries = read_entries(sections.required("parameter data"))
        self.parameters = as_parameters(self._entries)
        self._observations = read_observations(
            sections.required("observation data"),
            sections.optional("prior information"),
            self._entries,
        )
        settings = ControlSettings(sections, self._entries, self._observations)
        self._program = Program(sections, settings, **options)
        self._require_same_observations()
        self._index = pd.Index(self._observations)
        self._equations = [each for each in self._observations.values() if each.terms]
        self.warnings = settings.warnings
        self.written_parameter_file = f"{self._path.stem}.par"
        self.preferred_optimizer = ("least_squares", settings.options)

    @property
    def settings(self) -> dict[str, Any]:
        """What a stored run must agree with. Of the control file, that is only what it computes."""
        own = self._program.settings
        own["file"].pop(self._path.name, None)
        weights = [(o.name, o.weight, o.terms) for o in self._observations.values()]
        scales = [(name, e.scale, e.offset, e.ratio) for name, e in self._entries.items()]
        return {
            "control_file": self._path.name,
            "weights and prior information": _digest(weights),
            "scales, offsets and ties": _digest(scales),
            **own,
        }

    def problem(self) -> Problem:
        weights = np.array([each.weight for each in self._observations.values()])
        if not weights.any():
            raise InputError(f"{self._path}: all weights are 0, so there is nothing to fit.")
        residuals = functools.partial(_weighted_residuals, weights)
        formula = functools.partial(_sum_of_squares, weights)
        metric = Metric(
            "sum_of_squares", formula, direction="minimize", best=0, residuals=residuals
        )
        observed = pd.Series([each.value for each in self._observations.values()], self._index)
        problem = Problem(self, observed, parameters=self.parameters, metrics=metric)
        for message in self.warnings:
            warn(message)
        return problem

    def prepare(self, setup: Setup) -> Self:
        """Check the templates against the values that they get, after scale and offset."""
        ends = [self._scaled({n: pair[end] for n, pair in setup.ranges.items()}) for end in (0, 1)]
        ranges = {
            name: (min(e[name] for e in ends), max(e[name] for e in ends)) for name in ends[0]
        }
        parameters = {name: Parameter(default=ends[0][name], fixed=True) for name in ranges}
        ready = copy.copy(self)
        ready._program = self._program.prepare(
            dataclasses.replace(setup, parameters=parameters, ranges=ranges)
        )
        return ready

    def simulate(self, values: Mapping[str, float], /) -> "pd.Series[float]":
        defaults = {name: self._entries[name].initial for name in self.parameters}
        every = complete(self._entries, {**defaults, **values})
        found = self._program.simulate(self._scaled(every)).to_dict()
        found |= {each.name: each.left_side(every) for each in self._equations}
        return pd.Series([found[name] for name in self._observations], self._index, dtype=float)

    def write_results(self, folder: Path, best: Mapping[str, float], series: Floats | None) -> None:
        """Write case.par, the model's calibrated input files, and case.res if `best` was rerun."""
        case, values = self._path.stem, complete(self._entries, best)
        inputs = self._program.input_files(self._scaled(values))
        files = {f"calibrated/{name}": content for name, content in inputs.items()}
        files[self.written_parameter_file] = results.parameter_file(self._entries, values)
        (folder / f"{case}.res").unlink(missing_ok=True)
        if series is not None:
            observations = self._observations.values()
            files[f"{case}.res"] = results.residual_file(observations, series.tolist())
        results.write_files(folder, files)

    def explain_change(self, stored: Mapping[str, Any], /) -> str:
        return advice_on_stray_files(stored, self.settings)

    def pack(self) -> Packed:
        return self._program.pack()

    def unpack(self, packed: Packed) -> None:
        self._program.unpack(packed)

    def _scaled(self, values: Mapping[str, float]) -> dict[str, float]:
        every = complete(self._entries, values)
        return {name: entry.for_model(every[name]) for name, entry in self._entries.items()}

    def _require_same_observations(self) -> None:
        read = dict.fromkeys(self._program.observation_names)
        for name, each in self._observations.items():
            if not each.terms and name not in read:
                raise each.line.error(f"no instruction file reads the observation {name!r}.")
        for name in read:
            if name not in self._observations or self._observations[name].terms:
                raise InputError(
                    f"{self._path}: an instruction file reads {name!r}, which is not under "
                    "'* observation data'. Add it with a weight of 0, or read it as dum."
                )


def _weighted_residuals(weights: Floats, comparison: Comparison) -> Floats:
    return (comparison.simulated - comparison.observed.values[:, None]) * weights[:, None]


def _sum_of_squares(weights: Floats, comparison: Comparison) -> Floats:
    return np.asarray((_weighted_residuals(weights, comparison) ** 2).sum(axis=0, keepdims=True))


def _digest(data: object) -> str:
    return hashlib.sha256(repr(data).encode()).hexdigest()[:16]
