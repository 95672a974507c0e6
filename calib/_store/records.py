"""What is known of a search besides its runs: its problem, origin, kind, plan and state."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, Literal, TypeAlias

from calib._base.notices import Notice
from calib._base.stops import UNFINISHED, Stop
from calib._base.toml import read_tables
from calib._parameters.parameter import Parameter
from calib._scoring.comparison import Variant

Purpose: TypeAlias = Literal["search", "posterior", "glue", "sensitivity", "given"]


@dataclass(frozen=True)
class ModelRecord:
    """A model's own settings, and a fingerprint of each of its input series."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class UncertaintyRecord:
    """How uncertain a gauge is: by a `share` of each value, or by the fingerprinted half-widths."""

    variant: Variant
    share: float | None
    half_widths: str


@dataclass(frozen=True)
class ProblemRecord:
    """What a later call must agree with to mean the same problem.

    A plain function to minimise has only the first four fields.

    Attributes:
        parameters: All that results report, without their limits.
        given, free: The names that the user spelt out, and those that are searched.
        observed: A fingerprint of each gauge's series.
        events: The start and end of each as text, or None if the whole record is scored.
            The gauge follows them where each has its own events.
        own_metrics: The names of the metrics that are not registered.
        holdout: The start and end of each window that is left out of the whole record.
    """

    parameters: Mapping[str, Parameter]
    given: list[str]
    free: list[str]
    constraints: list[str]
    model: ModelRecord = ModelRecord()
    observed: Mapping[str, str] = field(default_factory=dict)
    events: Mapping[str, list[str]] | None = None
    uncertainty: Mapping[str, UncertaintyRecord] = field(default_factory=dict)
    warmup: str | None = None
    likelihood: str | None = None
    own_metrics: list[str] = field(default_factory=list)
    holdout: list[list[str]] | None = None


@dataclass(frozen=True)
class Origin:
    """The model's name, the software with which the search began, and what the model offers.

    Attributes:
        units: Those of single outputs.
        is_network: Whether the model is a `SewerSystem`.
        judged_by, parameter_file: `judged_by` and `written_parameter_file` of `ModelExtras`.
    """

    model: str
    software: str
    units: Mapping[str, str] = field(default_factory=dict)
    is_network: bool = False
    judged_by: str | None = None
    parameter_file: str | None = None


@dataclass(frozen=True)
class RunKind:
    """What the runs were made for, and whether they are spread evenly, as GLUE needs."""

    purpose: Purpose = "search"
    is_even: bool = False

    @property
    def is_laid_out(self) -> bool:
        """Whether the runs were fixed in advance, so that their best means little."""
        return self.purpose in ("glue", "sensitivity", "given")

    @property
    def is_given(self) -> bool:
        """Whether there is just the one run of a problem without a free parameter."""
        return self.purpose == "given"


@dataclass(frozen=True)
class GlueRule:
    """The metric, and the threshold that a behavioural run passes."""

    metric: str
    threshold: float


@dataclass(frozen=True)
class Plan:
    """What a search is rebuilt from.

    Attributes:
        requested: The name that the user gave, such as "auto", or None for a configured object.
        optimizer, options: What really runs.
        budget: The budget that the optimizer planned for, which stays when the user raises it.
        start: Points, as the optimizer sees them, that join the first population.
        batch: The runs to keep in flight, if the user gave a number.
    """

    requested: str | None
    optimizer: str
    options: dict[str, Any]
    seed: int
    budget: int
    start: list[list[float]]
    batch: int | None = None


@dataclass(frozen=True)
class Leg:
    """The part of a search that a replay rebuilds. It is all of it, unless a replay has failed.

    Attributes:
        first: The number of its first run. It began from all the runs before that.
        budget: What was left then, and what the optimizer therefore planned for.
        is_exact: Whether the history is still that of an unbroken search, bit for bit.
    """

    first: int = 0
    budget: int | None = None
    is_exact: bool = True


@dataclass
class State:
    """How far a search has come. It is unfinished while it runs, or if it was killed."""

    budget: int
    stop: Stop = UNFINISHED
    extra_runs: int = 0
    seconds: float = 0.0
    warnings: list[Notice] = field(default_factory=list)


@dataclass
class StudyRecord:
    """What a study file adds to a calibration.

    Attributes:
        path, text: The file, relative to the store, and its content at the last call.
        compromise: The arguments of `Result.compromise` that pick the best run.
        validation: The start and end of each validation event, and its gauge if it has one.
        events: The columns of the table of all events, if they were described.
        selection: The method and the attributes by which events were selected. Where each gauge
            has its own events, "gauges" holds that by gauge, and `events` has a column "gauge".
        beside: The folders of other runs that the report shows, relative to the store.
        code: The fingerprints of each of the model's Python files, by its path from the study.
        units: Those of the observations by gauge, as far as they are known.
        chose_structure: Whether the validation events took part in choosing the model's structure.
    """

    path: str
    text: str
    compromise: dict[str, Any]
    validation: list[list[str]]
    events: dict[str, list[Any]] | None
    selection: dict[str, Any]
    beside: list[str] = field(default_factory=list)
    code: dict[str, list[str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    chose_structure: bool = False

    def changed_files(self, code: Mapping[str, list[str]]) -> list[str]:
        """Return those of these files that the run was not made with. A new name is no change."""
        if not self.code:  # a built-in model, or a store without fingerprints
            return []
        known = [each for fingerprints in self.code.values() for each in fingerprints]
        return [
            file for file, now in code.items() if set(now).isdisjoint(self.code.get(file, known))
        ]

    def seen_from(self, folder: str) -> "StudyRecord":
        """Return the record for a store that lies in this folder of the present one."""
        up = PurePosixPath(*[".."] * len(PurePosixPath(folder).parts))
        path, *beside = (
            each if Path(each).is_absolute() else str(up / each)
            for each in (self.path, *self.beside)
        )
        return replace(self, path=path, beside=beside)

    def table(self, name: str) -> dict[str, Any]:
        """Return one of the file's tables, which were checked when the run began."""
        return dict(read_tables(self.text).get(name, {}))
