"""The Pareto set of all runs, and the compromise on it."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from calib._base import checks
from calib._base.errors import InputError, ModelError, unknown_name
from calib._base.notices import Notice
from calib._base.types import Floats, Ints
from calib._results.chains import Chains
from calib._scoring.dominance import Dominance
from calib._scoring.objectives import Objectives
from calib._scoring.pareto import distances_to_ideal, spread_evenly
from calib._scoring.ratings import RATED, score_from
from calib._store.runs import Archive

Criterion: TypeAlias = Literal["distance", "score"]

_BAND_MEMBERS = 100
_NEAR_MEMBERS = 6
_LARGEST = math.sqrt(np.finfo(float).max)
_BLOWN_UP, _BLOWN_UP_ON_ANY_SCALE = 1e4, 1e12  # times an objective's usual size, and at least 1


@dataclass(frozen=True)
class Choice:
    """How the compromise is picked from the Pareto set. See `Result.compromise`."""

    by: Criterion
    member: int | None
    norm: float
    scaled: bool


def settle_compromise(
    objectives: Objectives,
    own_metrics: Collection[str],
    *,
    by: Criterion = "distance",
    member: int | None = None,
    norm: float = 2,
    weights: Mapping[Any, float] | None = None,
    exclude: Iterable[Any] = (),
    scaled: bool = True,
) -> tuple[Objectives, Choice]:
    """Check the arguments of `Result.compromise`, and apply weights and exclusions."""
    if norm != math.inf:
        checks.number(norm, "norm", 1)
    if by not in get_args(Criterion):
        raise unknown_name("way to choose the compromise:", by, get_args(Criterion))
    if member is not None:
        member = checks.whole_number(member, "member, the number of a run,", 0)
        if by == "score":
            raise InputError("Choose the compromise by score or name a member, not both.")
    if by == "score" and not _score_columns(objectives, own_metrics):
        raise InputError(
            "To choose by score, the search must have recorded the metrics nse, vol and dymax, or "
            f"score. It has {', '.join(objectives.labels[2])}. Calibrate with those into a new "
            "store, or choose a member by its number, whose report and validate() give its score."
        )
    return objectives.revised(weights or {}, exclude), Choice(by, member, norm, scaled)


def _score_columns(objectives: Objectives, own_metrics: Collection[str]) -> list[int]:
    """Return the place of the score among the metrics, or those of its three parts, or none."""
    places = {name: i for i, name in enumerate(objectives.labels[2]) if name not in own_metrics}
    for names in (("score",), RATED):
        if all(name in places for name in names):
            return [places[name] for name in names]
    return []


@dataclass(frozen=True)
class Front:
    """One way to judge an archive's runs. `objectives` may drop events or change weights."""

    archive: Archive
    objectives: Objectives
    choice: Choice

    @classmethod
    def of(cls, archive: Archive, **options: Any) -> "Front":
        """Return the front for the arguments of `Result.compromise`."""
        own_metrics = archive.problem.own_metrics
        return cls(archive, *settle_compromise(archive.objectives, own_metrics, **options))

    @cached_property
    def chains(self) -> Chains:
        return Chains(self.archive)

    @cached_property
    def candidates(self) -> tuple[Ints, Floats]:
        """The numbers and objectives of the runs that succeeded."""
        runs, stored = self.archive.runs, self.archive.objectives
        numbers = runs.succeeded
        if not numbers.size:
            raise ModelError("No run has succeeded so far, so there is no best one. See history.")
        if self.objectives is stored:
            return numbers, runs.objectives[numbers]
        return numbers, self.objectives(self._terms(numbers).reshape(len(numbers), -1))

    @cached_property
    def members(self) -> tuple[Ints, Floats]:
        """The non-dominated among them. A parameter set that was run twice counts once."""
        numbers, objectives = self.candidates
        rows = np.flatnonzero(self._dominance.marks())
        if len(rows) > 1:
            values = np.ascontiguousarray(self.archive.runs.values[numbers[rows]])
            as_bytes = values.view(f"V{values.itemsize * values.shape[1]}").ravel()
            rows = rows[np.sort(np.unique(as_bytes, return_index=True)[1])]
        return numbers[rows], objectives[rows]

    @cached_property
    def distances(self) -> Floats:
        """Each member's distance from the ideal point."""
        return self._distances_of(self.members[1])

    @cached_property
    def scores(self) -> Floats | None:
        """Each member's mean score over gauges and events, with their weights, if terms give it."""
        return self.scores_of(self.members[0])

    def scores_of(self, runs: Ints) -> Floats | None:
        """Return that mean score for any runs that succeeded."""
        columns = _score_columns(self.objectives, self.archive.problem.own_metrics)
        if not columns:
            return None
        parts = np.moveaxis(self._terms(runs)[..., columns], -1, 0)
        scores = np.asarray(parts[0] if len(parts) == 1 else score_from(*parts))
        weights = self.objectives.pair_weights
        return np.asarray(np.average(scores.reshape(len(scores), -1), axis=1, weights=weights))

    @property
    def is_given(self) -> bool:
        """Whether its only run is that of given values."""
        return self.archive.kind.is_given

    @property
    def has_compromise(self) -> bool:
        """Whether the best run is a choice between objectives."""
        return len(self.objectives.names) > 1 and not self.is_given

    @property
    def is_named(self) -> bool:
        """Whether the best run is the member that was asked for by its number."""
        return self.choice.member is not None and self.choice.member in self.members[0]

    @property
    def best(self) -> int:
        if self.choice.member is not None and self.is_named:
            return self.choice.member
        if self.choice.by == "score" and self.scores is not None:
            return int(self.members[0][self.scores.argmin()])
        return self._nearest

    def require_member(self) -> None:
        """Refuse a choice by number that names no member."""
        if reason := self._why_no_member():
            raise InputError(reason)

    def warnings(self) -> list[Notice]:
        """A store whose study names no member must still open, to show which members there are."""
        if self.archive.runs.succeeded.size and (reason := self._why_no_member()):
            text = f"{reason} The member nearest the ideal point, run {self.best}, stands in."
            return [Notice(text, code="no_such_member", member=self.choice.member)]
        return []

    def band_members(self, count: int | None = None) -> list[int]:
        """Return evenly spread members: by default 100, or a tenth of a small search's runs."""
        count = count or min(_BAND_MEMBERS, max(10, len(self.candidates[0]) // 10))
        numbers, objectives = self.members
        return [int(number) for number in numbers[spread_evenly(objectives, count)]]

    @cached_property
    def _dominance(self) -> Dominance:
        return Dominance(self.candidates[1])

    @cached_property
    def _nearest(self) -> int:
        """The member nearest the ideal point. To find it, few runs need be tested as members."""
        numbers, objectives = self.candidates
        if objectives.shape[1] == 1:
            return int(self.members[0][0])
        return int(numbers[self._dominance.least_by(self._distances_of(objectives))])

    @cached_property
    def _extent(self) -> tuple[Floats, Floats]:
        """The ideal point, and each objective's range over the members.

        A member may have blown up in one objective and lead in another. It sets no range, since
        beside it all others would look perfect.
        """
        objectives = np.fmin(self.candidates[1], _LARGEST)
        least, worst = objectives.min(axis=0), []
        factor = _BLOWN_UP if self.objectives.zero_is_perfect else _BLOWN_UP_ON_ANY_SCALE
        for column in np.ascontiguousarray(objectives.T):
            usual = np.partition(np.abs(column), len(column) // 4)[len(column) // 4]
            key = np.where(column <= factor * max(usual, 1), -column, np.inf)
            worst.append(column[self._dominance.least_by(key)])
        return least, np.where(worst > least, worst - least, 1.0)

    def _distances_of(self, objectives: Floats) -> Floats:
        least, span = self._extent
        with np.errstate(over="ignore"):
            above = (np.fmin(objectives, _LARGEST) - least) / (span if self.choice.scaled else 1)
        weights = self.objectives.compromise_weights
        return distances_to_ideal(np.minimum(above, _LARGEST), self.choice.norm, weights)

    def _terms(self, numbers: Ints) -> Floats:
        """Return (run, gauge, event, metric), without the events that are left out."""
        stored = self.archive.objectives
        places = {event: place for place, event in enumerate(stored.events)}
        events = [places[event] for event in self.objectives.events]
        return self.archive.runs.terms[numbers].reshape(-1, *stored.shape)[:, :, events]

    def _why_no_member(self) -> str | None:
        wanted = self.choice.member
        if wanted is None or self.is_named:
            return None
        by_nearness = sorted(self.members[0].tolist(), key=lambda number: abs(number - wanted))
        near = ", ".join(map(str, sorted(by_nearness[:_NEAR_MEMBERS])))
        opening = f"Run {wanted} is no member of the Pareto set"
        if len(by_nearness) == 1:
            return f"{opening}, which holds only run {near}."
        return f"{opening}. Of its {len(by_nearness)} members, the nearest in number are {near}."
