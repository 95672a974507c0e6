"""What a model may offer besides its parameters and `simulate`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, Protocol, TypeGuard

import pandas as pd

from calib._base.catchments import Catchment
from calib._base.extras import with_defaults
from calib._base.types import Floats
from calib._parameters.parameter import ParameterLike
from calib._problem.setup import Setup


class ModelExtras(Protocol):
    """The optional members of a model, with their defaults. It may have any of them.

    A model need not inherit from this class. If it does, a type checker checks its members.

    Attributes:
        index: The time stamps of its output, so that mismatches show before any run.
        gaps: The stamps at which its input is missing, which are never scored.
        inputs: Named series, which a stored run keeps. Reports draw the one named "rain".
        settings: Plain values, with which a stored run must agree. "unit" is that of the output.
        units: The unit of each output by name, where they differ from the setting "unit".
        warnings: Messages about its input, which results and reports repeat.
        strict_parameters: Whether it takes no names but those that it declares.
        applies_factors: Whether, for a name that it does not declare, `factor=True` is to give it
            the factor itself, which it multiplies with values that only it knows.
        simulate_windows: Like `simulate`, for the setup's windows only. Unless it is None, the
            search runs this. The series of results hold its values at the scored steps, and
            those of `simulate` elsewhere.
        is_slow: Whether a run takes so long that "auto" should think hard about each.
        preferred_optimizer: A name and its options, which "auto" then stands for.
        judged_by: For a model whose outputs are single observations and no hydrograph, what the
            verdict calls its problem's first metric. That takes the place of the storm score.
        written_parameter_file: The name of the file in which `write_results` leaves the best
            parameters.
        observed_behind_scores: For a model whose outputs are its own scores, the observations
            that it compares with: an array or a list of them. If its output has their
            counterpart under "simulation", the default search needs fewer runs.
    """

    index: pd.DatetimeIndex | None = None
    gaps: pd.DatetimeIndex | None = None
    inputs: Mapping[str, "pd.Series[float]"] = {}
    settings: Mapping[str, Any] = {}
    units: Mapping[str, str] = {}
    warnings: Sequence[str] = ()
    strict_parameters: bool = False
    applies_factors: bool = False
    simulate_windows: Callable[[Mapping[str, float]], Any] | None = None
    is_slow: bool = False
    preferred_optimizer: tuple[str, Mapping[str, Any]] | None = None
    judged_by: str | None = None
    written_parameter_file: str | None = None
    observed_behind_scores: Any = None

    def with_defaults(
        self, parameters: Mapping[str, ParameterLike], /
    ) -> Mapping[str, ParameterLike]:
        """Complete the user's parameters with units and defaults."""
        return parameters

    def prepare(self, setup: Setup, /) -> Any:
        """Return the model to run in one problem: a copy that fits it, or None for itself.

        Raise `InputError` for what the model cannot do. Do not change the model, which other
        problems may share.
        """
        return None

    def write_results(
        self, folder: Path, best: Mapping[str, float], series: Floats | None, /
    ) -> None:
        """Add files of its own to the store after a search."""
        return

    def catchments_for_diagnosis(
        self, values: Mapping[str, float], /
    ) -> Mapping[str, Catchment | None]:
        """Return the ground above each output, or None for one that is no flow from rain.

        It is asked of the model that `prepare` returned.
        """
        return {}

    def explain_change(self, stored: Mapping[str, Any], /) -> str:
        """Return advice for a user whose stored run has these settings, and is refused."""
        return ""

    def pack(self) -> Any:
        """Return the files that it needs on another machine, as any object that can be pickled."""
        return None

    def unpack(self, packed: Any, /) -> None:
        """Take what `pack` returned. Each worker's copy of the model is given it."""
        return


class OverflowTables(Protocol):
    """The tables of `calib.adapters.LongTerm`."""

    @property
    def overflows(self) -> pd.DataFrame: ...
    @property
    def mean(self) -> pd.DataFrame: ...
    @property
    def balance(self) -> pd.DataFrame: ...


class SewerSystem(Protocol):
    """A model of joined elements that may overflow. Reports draw it and count its overflows."""

    @property
    def settings(self) -> Mapping[str, Any]:
        """Under "elements", each element's fields by name, with "kind", "to" and "overflow_to".

        "pollutants" may hold those in the same way.
        """

    def long_term(
        self,
        values: Any = None,
        *,
        factors: Collection[str] | None = ...,
        separation: str | timedelta = ...,
        threshold: float = ...,
        year_start: int = ...,
        min_coverage: float = ...,
    ) -> OverflowTables:
        """Run the whole record, as `calib.adapters.Network.long_term` does."""


class StudyExtras(Protocol):
    """What a registered model's class or factory may offer to study files.

    Attributes:
        path_arguments: The arguments that a study file gives relative to itself.
        literal_arguments: Those that never name a series, though their text may read like one.
        study_suffix: Files with this ending take the place of a study file. The class is then
            called with the file's path, and the model's `problem()` is calibrated.
    """

    path_arguments: Collection[str] = ()
    literal_arguments: Collection[str] = ()
    study_suffix: str | None = None

    def with_series(
        self,
        table: Mapping[str, Any],
        read: Callable[[str | list[str], str], "pd.Series[float]"],
        dry_weather: Callable[[], object],
        /,
    ) -> Mapping[str, Any]:
        """Return the `[model]` table with series in place of the names in its inner tables.

        `read(names, unit)` gives the mean of the named series, and `dry_weather()` the pattern
        that the observed flow shows.
        """
        return table

    def storm_series(
        self, table: Mapping[str, Any], observed: Mapping[str, str], /
    ) -> tuple[Any, Sequence[str]]:
        """Return the names of the rain series, and of the flows, in which storms are sought."""
        return table.get("rain"), list(observed.values())


def extras_of(model: object) -> ModelExtras:
    return with_defaults(model, ModelExtras)  # type: ignore[type-abstract]


def study_extras_of(factory: object) -> StudyExtras:
    return with_defaults(factory, StudyExtras)  # type: ignore[type-abstract]


def is_sewer_system(model: object) -> TypeGuard[SewerSystem]:
    has_method = callable(getattr(model, "long_term", None))
    return has_method and "elements" in extras_of(model).settings


def output_units(model: object) -> dict[str, str]:
    """Return the units that a model states for single outputs."""
    units: object = extras_of(model).units
    return {str(k): str(v) for k, v in units.items()} if isinstance(units, Mapping) else {}


def output_unit(model: object, output: object) -> str | None:
    """Return the unit that a model states for one output, or for all."""
    unit = output_units(model).get(str(output), extras_of(model).settings.get("unit"))
    return unit if isinstance(unit, str) else None
