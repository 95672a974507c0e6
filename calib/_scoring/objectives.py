"""From terms to objectives, which are always minimised."""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from calib._base import checks, registry
from calib._base.errors import InputError, unknown_name
from calib._base.types import Floats

Mode: TypeAlias = Literal["auto", "per_event", "per_metric", "per_gauge", "separate", "single"]

GAUGE, EVENT, METRIC = range(3)
_APART: dict[str, tuple[int, ...]] = {
    "per_event": (EVENT,),
    "per_metric": (METRIC,),
    "per_gauge": (GAUGE,),
    "separate": (GAUGE, EVENT, METRIC),
    "single": (),
}


class Goal(NamedTuple):
    """What aggregation needs to know of a metric."""

    name: str
    direction: str
    best: float | None

    @property
    def loss_name(self) -> str:
        """The name of what is minimised: 'rmse', '1-nse', 'abs(vol)'."""
        if self.direction == "maximize":
            return f"{self.best:g}-{self.name}" if self.best else f"-{self.name}"
        shifted = f"{self.name}{-self.best:+g}" if self.best else self.name
        return f"abs({shifted})" if self.direction == "target" else shifted


@dataclass(frozen=True)
class Objectives:
    """Says which of gauges, events and metrics stay apart, and merges the terms over the rest.

    A term's weight is the product of its gauge's, event's and metric's. What is merged is
    weighted inside the objective; what stays apart is weighted in the compromise.

    Where each gauge has its own events, `owners` names the gauge of each event. The terms then
    have no axis of gauges: its length is 1, and an event carries its gauge's weight.
    """

    gauges: Sequence[str]
    events: Sequence[str]
    goals: Sequence[Goal]
    mode: str = "auto"
    weights: Mapping[str, float] = field(default_factory=dict)
    aggregator: str | None = None
    owners: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.mode == "auto":
            object.__setattr__(self, "mode", "per_event" if len(self.events) > 1 else "separate")
        if self.mode not in _APART:
            raise unknown_name("objectives mode", self.mode, ["auto", *_APART])
        if not isinstance(self.weights, Mapping):
            raise InputError("weights maps names of metrics, gauges or events to numbers.")
        weights = {self.name_of(key): _weight(key, value) for key, value in self.weights.items()}
        object.__setattr__(self, "weights", weights)
        if not (
            self._weights_along((GAUGE, EVENT, METRIC)).any() and self.compromise_weights.any()
        ):
            raise InputError("With these weights every term counts 0. Give some a weight above 0.")
        unbounded = [goal.name for goal in self.goals if goal.best is None]
        if self.aggregator is None:
            object.__setattr__(self, "aggregator", "weighted_sum" if unbounded else "distance")
        if unbounded and self.power not in (None, 1):
            raise InputError(
                f"{unbounded[0]} has no best value to measure a distance from. "
                "Use aggregator='weighted_sum'."
            )

    @property
    def labels(self) -> tuple[Sequence[str], Sequence[str], Sequence[str]]:
        return self.gauges, self.events, [goal.name for goal in self.goals]

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        return 1 if self.owners else len(self.gauges), len(self.events), len(self.goals)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The gauge and the event of each row of terms. A row has a term per metric."""
        return pairs_of(self.gauges, self.events, self.owners)

    @cached_property
    def apart(self) -> tuple[int, ...]:
        """The axes along which there is more than one objective."""
        if self._groups_by_owner:
            return (GAUGE,)
        return tuple(axis for axis in _APART[self.mode] if self.shape[axis] > 1)

    @cached_property
    def names(self) -> list[str]:
        labels = (self.gauges, self.events, [goal.loss_name for goal in self.goals])
        if not self.apart:
            return [labels[METRIC][0] if math.prod(self.shape) == 1 else "objective"]
        return [" ".join(parts) for parts in itertools.product(*(labels[a] for a in self.apart))]

    @property
    def zero_is_perfect(self) -> bool:
        return all(goal.best is not None for goal in self.goals)

    @property
    def power(self) -> float | None:
        """p, if the aggregator declares that it is (Σ w·lossᵖ)^(1/p)."""
        # A stored run opens without the plug-in that its aggregator came from.
        merge = registry.registered("aggregator").get(str(self.aggregator))
        if (power := getattr(merge, "power", None)) is None:
            return None
        return checks.positive(power, f"The power of the aggregator {self.aggregator!r}")

    @property
    def pair_weights(self) -> Floats:
        """The weight of each of `pairs`."""
        weights = self.weights
        return np.array([weights.get(g, 1.0) * weights.get(e, 1.0) for g, e in self.pairs])

    @property
    def compromise_weights(self) -> Floats:
        if self._groups_by_owner:
            return np.array([self.weights.get(gauge, 1.0) for gauge in self.gauges])
        return self._weights_along(self.apart)

    def name_of(self, key: Any) -> str:
        """Return the gauge, event or metric that a user's key stands for."""
        known = self._label_counts
        name = key.strftime("%Y-%m-%d %H:%M") if hasattr(key, "strftime") else str(key)
        if name not in known:
            raise unknown_name("metric, gauge or event", name, known)
        if known[name] > 1:
            raise InputError(
                f"{name!r} names a gauge and also a metric or event. Rename the gauge."
            )
        return name

    def losses(self, terms: Floats) -> Floats:
        """Return each term's distance from its best value, as (run, gauge, event, metric)."""
        best, sign, is_distance = self._loss_rule
        losses = (terms.reshape(len(terms), *self.shape) - best) * sign
        return np.abs(losses, out=losses, where=is_distance)

    def __call__(self, terms: Floats) -> Floats:
        """Return (run, objective) from (run, term)."""
        merged = self._merged
        losses = self.losses(terms)
        if self._groups_by_owner:
            return self._by_owner(losses.reshape(len(terms), 1, -1))
        if not merged:
            return losses.reshape(len(terms), len(self.names))
        order = np.moveaxis(losses, [1 + axis for axis in merged], range(-len(merged), 0))
        weights = self._weights_along(merged)
        groups = np.ascontiguousarray(order).reshape(len(terms), len(self.names), len(weights))
        merge = registry.lookup("aggregator", str(self.aggregator))
        return np.asarray(merge(groups, weights), dtype=float)

    def slopes(self, terms: Floats) -> Floats:
        """Return ∂objective / ∂loss as (run, term), if an aggregator with a `power` merges all."""
        weights, exponent = self._weights_along(self._merged), (self.power or 1) - 1
        if not exponent:
            return np.broadcast_to(weights, terms.shape)
        losses = self.losses(terms).reshape(terms.shape)
        return weights * losses**exponent / self(terms) ** exponent

    def event_shares(self, terms: Floats) -> Floats:
        """Return each event's share of the sum behind a merged objective, as (run, event)."""
        power = self.power or 1
        weights = self._weights_along((GAUGE, EVENT, METRIC)).reshape(self.shape)
        parts = (weights * np.abs(self.losses(terms)) ** power).sum(axis=(1, 3))
        return parts / np.maximum(parts.sum(axis=1, keepdims=True), np.finfo(float).tiny)  # type: ignore[no-any-return]

    def revised(self, weights: Mapping[Any, float], exclude: Any) -> "Objectives":
        """Return these objectives with other weights, and without some events."""
        is_one = isinstance(exclude, str) or not isinstance(exclude, Iterable)
        dropped = {self.name_of(event) for event in ([exclude] if is_one else exclude)}
        kept = [event for event in self.events if event not in dropped]
        if not kept or dropped - set(self.events):
            raise InputError("exclude names events by their start, and must leave at least one.")
        merged = {**self.weights, **{self.name_of(key): value for key, value in weights.items()}}
        merged = {name: weight for name, weight in merged.items() if name not in dropped}
        owners = self.owners and [gauge for gauge, event in self.pairs if event not in dropped]
        if self._groups_by_owner and set(owners or ()) != set(self.gauges):
            raise InputError("With an objective per gauge, exclude must leave each an event.")
        if not weights and not dropped:
            return self
        return dataclasses.replace(self, events=kept, weights=merged, owners=owners)

    def describe(self) -> dict[str, Any]:
        fields = dataclasses.asdict(self)
        if self.owners is None:
            del fields["owners"]
        return fields

    @classmethod
    def from_description(cls, fields: Mapping[str, Any]) -> "Objectives":
        return cls(**{**fields, "goals": [Goal(*goal) for goal in fields["goals"]]})

    @property
    def _groups_by_owner(self) -> bool:
        return bool(self.owners) and self.mode == "per_gauge"

    def _by_owner(self, losses: Floats) -> Floats:
        """Merge each gauge's terms apart, since the gauges differ in their number of events."""
        merge = registry.lookup("aggregator", str(self.aggregator))
        weights = self._weights_along((EVENT, METRIC))
        owners = np.repeat(np.array(self.owners), len(self.goals))
        owned = [np.flatnonzero(owners == gauge) for gauge in self.gauges]
        return np.hstack([merge(losses.take(own, axis=2), weights[own]) for own in owned])

    @cached_property
    def _label_counts(self) -> Counter[str]:
        return Counter(label for labels in self.labels for label in labels)

    @cached_property
    def _merged(self) -> tuple[int, ...]:
        return tuple(a for a in range(3) if a not in self.apart and self.shape[a] > 1)

    @cached_property
    def _loss_rule(self) -> tuple[Floats, Floats, Any]:
        return (
            np.array([goal.best or 0.0 for goal in self.goals]),
            np.array([-1.0 if goal.direction == "maximize" else 1.0 for goal in self.goals]),
            np.array([goal.best is not None for goal in self.goals]),
        )

    def _weights_along(self, axes: Sequence[int]) -> Floats:
        weights = np.ones(1)
        for axis in axes:
            along = [self.weights.get(label, 1.0) for label in self.labels[axis]]
            if self.owners and axis == GAUGE:
                continue
            if self.owners and axis == EVENT and not self._groups_by_owner:
                along = np.multiply(along, [self.weights.get(g, 1.0) for g in self.owners]).tolist()
            weights = np.outer(weights, along).ravel()
        return weights


def pairs_of(
    gauges: Sequence[str], events: Sequence[str], owners: Sequence[str] | None
) -> list[tuple[str, str]]:
    """Return every gauge with every event, or else every event with the gauge that has it."""
    return list(zip(owners, events, strict=True) if owners else itertools.product(gauges, events))


def _weight(key: object, value: object) -> float:
    return checks.number(value, f"The weight of {key!r}", 0)
