"""Runs a network through its record, one part at a time, so that memory stays small.

Flows have a row for water in m³/s, and one for each pollutant in g/s.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calib.plugin import warn

from .._shared.types import Floats
from . import pipe
from .elements import Element, Outfall, Overflow, Pollutant, Reach, Subcatchment, Tank
from .forcing import Forcing
from .kernel import convolve, mix
from .sources import SubcatchmentSource

_PART = 65_536  # steps: many enough to hide Python's share, and few enough for the cache


class Passage(NamedTuple):
    """What an element did in a part of the record. `volume` is in m³ at the end of each step."""

    inflow: Floats
    flow: Floats
    overflow: Floats | None = None
    volume: Floats | None = None


class Node:
    """An element at work. This one passes all on, as an outfall does."""

    def advance(self, part: slice, inflow: Floats) -> Passage:
        return Passage(inflow, inflow)

    def totals(self) -> dict[str, Floats]:
        """Return its own terms of the balance so far, in m³ and g."""
        return {}


class _Subcatchment(Node):
    def __init__(self, source: SubcatchmentSource) -> None:
        self._source = source

    def advance(self, part: slice, inflow: Floats) -> Passage:
        return Passage(inflow, self._source.flow(part))

    def totals(self) -> dict[str, Floats]:
        return {**self._source.totals, "stored": self._source.stored()}


class _Reach(Node):
    def __init__(self, reach: Reach, rows: int, seconds: float, steps: int) -> None:
        self._staying, self._seconds = _staying(reach, seconds, steps), seconds
        self._weights = -np.diff(self._staying, prepend=1.0)
        self._recent = np.zeros((rows, len(self._staying)))

    def advance(self, part: slice, inflow: Floats) -> Passage:
        known = np.hstack([self._recent[:, 1:], inflow])
        self._recent = known[:, -len(self._staying) :].copy()
        return Passage(inflow, convolve(known, self._weights))

    def totals(self) -> dict[str, Floats]:
        return {"stored": self._recent @ self._staying[::-1] * self._seconds}


def _staying(reach: Reach, seconds: float, steps: int) -> Floats:
    if reach.delay is not None:
        return pipe.staying_in_delay(60 * reach.delay / seconds, steps)
    length, diameter, slope, roughness = reach._numbers().values()
    velocity = pipe.full_velocity(diameter, slope, roughness)
    if reach.method == "delay":
        return pipe.staying_in_delay(length / velocity / seconds, steps)
    count, constant = pipe.kalinin_miljukov(length, diameter, slope, velocity)
    return pipe.staying_in_cascade(count, constant / seconds, steps)


class _Overflow(Node):
    def __init__(self, limit: float) -> None:
        self._limit = limit

    def advance(self, part: slice, inflow: Floats) -> Passage:
        over = np.flatnonzero(inflow[0] > self._limit)
        flow, overflow = inflow.copy(), np.zeros(inflow.shape)
        flow[:, over] = inflow[:, over] / inflow[0, over] * self._limit
        overflow[:, over] = np.maximum(inflow[:, over] - flow[:, over], 0)
        return Passage(inflow, flow, overflow)


class _Tank(Node):
    def __init__(self, tank: Tank, pollutants: Sequence[Pollutant], seconds: float) -> None:
        self._tank, self._storage, self._seconds = tank, tank._storage(), seconds
        level = tank.levels[0] if tank.initial_level is None else tank.initial_level
        self._volume = self._initial = self._highest = float(self._storage.curve.volume(level))
        self._settling = np.array([tank.settling * each.settleable for each in pollutants])
        self._masses, self._settled = np.zeros((2, len(pollutants)))

    def advance(self, part: slice, inflow: Floats) -> Passage:
        outflows, volume = self._storage.route(inflow[0], self._seconds, self._volume)
        groups = np.split(outflows, [len(self._tank.throttles)])
        flow, overflow = (g if len(g) == 1 else g.sum(axis=0, keepdims=True) for g in groups)
        if len(inflow) > 1:
            flow, overflow = self._with_loads(inflow, flow[0], overflow[0], volume)
        self._volume, self._highest = float(volume[-1]), max(self._highest, volume.max())
        return Passage(inflow, flow, overflow, volume)

    def _with_loads(
        self, inflow: Floats, flow: Floats, overflow: Floats, volume: Floats
    ) -> tuple[Floats, Floats]:
        passed, spilt = np.vstack([flow, inflow[1:]]), np.zeros(inflow.shape)
        spilt[0] = overflow
        mix(inflow, passed, spilt, volume, self._volume, self._masses, self._seconds)
        if self._settling.any():
            self._settled += self._settling * spilt[1:].sum(axis=1) * self._seconds
            spilt[1:] *= 1 - self._settling[:, None]
        return passed, spilt

    def totals(self) -> dict[str, Floats]:
        stored = np.r_[self._volume - self._initial, self._masses]
        return {"stored": stored, "settled": np.r_[0, self._settled]}

    def warn_if_past_curve(self) -> None:
        if (notice := self._storage.past_curve(self._highest)) is not None:
            text = f"{self._tank._label}: {notice}"
            warn(text, code="level_past_curve", tank=self._tank.name, **notice.figures)


class NetworkRun:
    """One pass through the record. `elements` are in the order of the flow."""

    def __init__(
        self, elements: Sequence[Element], pollutants: Sequence[Pollutant], forcing: Forcing
    ) -> None:
        self._steps, self._rows = len(forcing.axis.index), 1 + len(pollutants)
        self._nodes = [(each, _node(each, pollutants, forcing)) for each in elements]

    def passages(self) -> Iterator[tuple[slice, Element, Passage]]:
        """Yield each element's passage, whose arrays hold only until the next is asked for."""
        for start in range(0, self._steps, _PART):
            part = slice(start, min(start + _PART, self._steps))
            nothing, waiting = np.zeros((self._rows, part.stop - start)), dict[str, Floats]()
            for element, node in self._nodes:
                passage = node.advance(part, waiting.pop(element.name, nothing))
                yield part, element, passage
                _hand_on(element, passage, waiting)
        for _, node in self._nodes:
            if isinstance(node, _Tank):
                node.warn_if_past_curve()

    def totals(self) -> dict[str, Floats]:
        """Return the terms of the balance that arise inside the elements, in m³ and g."""
        totals: dict[str, Floats] = defaultdict(lambda: np.zeros(self._rows))
        for _, node in self._nodes:
            for term, amounts in node.totals().items():
                totals[term] += amounts
        return totals


def _hand_on(element: Element, passage: Passage, waiting: dict[str, Floats]) -> None:
    """Add an element's outflows to what waits for the elements below it."""
    for field, flow in (("to", passage.flow), ("overflow_to", passage.overflow)):
        if flow is not None and (name := getattr(element, field, None)):
            if name in waiting:
                waiting[name] += flow
            else:
                waiting[name] = flow


def _node(element: Element, pollutants: Sequence[Pollutant], forcing: Forcing) -> Node:
    seconds = 60 * forcing.axis.minutes
    match element:
        case Subcatchment():
            return _Subcatchment(SubcatchmentSource(element, pollutants, forcing))
        case Reach():
            return _Reach(element, 1 + len(pollutants), seconds, len(forcing.axis.index))
        case Overflow():
            return _Overflow(element.limit)
        case Tank():
            return _Tank(element, pollutants, seconds)
        case Outfall():
            return Node()
