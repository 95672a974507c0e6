"""Lays a network out like a railway line: a row per element, and a lane per open connection.

Names then have a row to themselves, so that no size of network makes them collide.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

_BEND = 0.6  # of a row


class Link(NamedTuple):
    source: str
    target: str
    is_spill: bool


@dataclass(frozen=True)
class LineMap:
    """`places` holds each element's lane and row, from upstream down. Water runs to higher rows."""

    places: dict[str, tuple[int, int]]
    lanes: dict[Link, int]

    @property
    def width(self) -> int:
        return 1 + max([*self.lanes.values(), *(lane for lane, _ in self.places.values())])

    def path(self, link: Link) -> list[tuple[float, float]]:
        start, end, lane = self.places[link.source], self.places[link.target], self.lanes[link]
        bend = min(_BEND, (end[1] - start[1]) / 2)
        return [start, (lane, start[1] + bend), (lane, end[1] - bend), end]


def lay_out(names: Sequence[str], links: Sequence[Link]) -> LineMap:
    layout = LineMap({}, {})
    heading: dict[tuple[str, bool], int] = {}  # all that runs to one element shares a lane
    for row, name in enumerate(_upstream_first(names, links)):
        arriving = [heading.pop(key) for key in ((name, False), (name, True)) if key in heading]
        own = arriving[0] if arriving else _free_lane(list(heading.values()), 0)
        layout.places[name] = own, row
        for link in sorted((k for k in links if k.source == name), key=lambda k: k.is_spill):
            lane = _free_lane(list(heading.values()), own)
            layout.lanes[link] = heading.setdefault((link.target, link.is_spill), lane)
    return layout


def _free_lane(taken: Sequence[int], first: int) -> int:
    return next(lane for lane in range(first, first + len(taken) + 1) if lane not in taken)


def _upstream_first(names: Sequence[str], links: Sequence[Link]) -> list[str]:
    """Return each branch in one piece, the longest first, which needs the fewest lanes."""
    feeders: dict[str, list[str]] = {name: [] for name in names}
    for link in links:
        feeders[link.target].append(link.source)
    length: dict[str, int] = {}
    for name in _after_feeders(names, feeders):
        length[name] = 1 + max((length[each] for each in feeders[name]), default=0)
    for each in feeders.values():
        each.sort(key=lambda name: -length[name])
    return _after_feeders(sorted(names, key=lambda name: -length[name]), feeders)


def _after_feeders(names: Sequence[str], feeders: dict[str, list[str]]) -> list[str]:
    done: dict[str, None] = {}
    waiting = list(reversed(names))  # no recursion: a trunk sewer may be a long chain
    while waiting:
        if feeder := next((each for each in feeders[waiting[-1]] if each not in done), None):
            waiting.append(feeder)
        else:
            done[waiting.pop()] = None
    return list(done)
