"""Which gauges lend their records to a site."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass

import numpy as np
import scipy

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Floats, Ints
from calib.frequency._regions.attributes import Attributes, Names, as_names
from calib.frequency._regions.sites import LEAST_SITES, Sites

_METHODS = ("distance", "ward", "kmeans")
_STATION_YEARS = 500
_STARTS = 10
_MOST_ITERATIONS = 100


@dataclass(frozen=True)
class Pooling:
    """How to group sites that are alike in their attributes.

    Attributes:
        by: The attributes.
        method: "distance" gives each site its nearest gauges. "ward" and "kmeans" cut the region.
        station_years: With "distance", what a group must reach. By default 500.
        groups: With the other two, how many.
        log: Those of `by` that enter as logarithms, as an area should.
        standardize: Divide each by its standard deviation. Turn it off for map coordinates.
    """

    by: Names
    method: str = "distance"
    _: KW_ONLY
    station_years: int | None = None
    groups: int | None = None
    log: Names = ()
    standardize: bool = True

    def __post_init__(self) -> None:
        for option in ("by", "log"):
            object.__setattr__(self, option, as_names(getattr(self, option), option))
        if not self.by:
            raise InputError("Name the attributes to pool by, such as ['east', 'north'].")
        if stray := [name for name in self.log if name not in self.by]:
            raise unknown_name("attribute in log:", stray[0], self.by)
        if self.method not in _METHODS:
            raise unknown_name("pooling method", self.method, _METHODS)
        own, other = ("station_years", "groups")[:: 1 if self.method == "distance" else -1]
        if getattr(self, other) is not None:
            raise InputError(f"Pooling by {self.method!r} takes {own}=, not {other}=.")
        if own == "groups" or self.station_years is not None:
            object.__setattr__(self, own, checks.whole_number(getattr(self, own), own, 1))

    @property
    def _attributes(self) -> Attributes:
        return Attributes(tuple(self.by), tuple(self.log))


class SiteGroups(ABC):
    """The groups of one region, as the places of their gauges."""

    def __init__(self, sites: Sites) -> None:
        self._years, self._weighted = sites.years, sites.ratios * sites.years[:, None]

    @abstractmethod
    def of_gauge(self, place: int) -> Ints:
        """Return the group that holds this gauge."""

    @abstractmethod
    def of_point(self, row: Floats) -> Ints:
        """Return the group for these attributes."""

    @abstractmethod
    def left_out(self) -> Floats:
        """Return for each gauge the average ratios of its group, were it ungauged."""


class Clusters(SiteGroups):
    """Fixed groups. Without points, the whole region is one."""

    def __init__(self, sites: Sites, labels: Ints, points: Floats, scale: Floats) -> None:
        super().__init__(sites)
        self.labels, self._scale = labels, scale
        self._centres = self._sums(points) / np.bincount(labels)[:, None]

    def of_gauge(self, place: int) -> Ints:
        return np.flatnonzero(self.labels == self.labels[place])

    def of_point(self, row: Floats) -> Ints:
        nearest = np.linalg.norm(self._centres - row / self._scale, axis=1).argmin()
        return np.flatnonzero(self.labels == nearest)

    @np.errstate(invalid="ignore")
    def left_out(self) -> Floats:
        years = self._sums(self._years[:, None])[self.labels] - self._years[:, None]
        return np.asarray((self._sums(self._weighted)[self.labels] - self._weighted) / years)

    def _sums(self, rows: Floats | Ints) -> Floats:
        sums = np.zeros((self.labels.max() + 1, rows.shape[1]))
        np.add.at(sums, self.labels, rows)
        return sums


class _Nearest(SiteGroups):
    def __init__(self, sites: Sites, wanted: int, points: Floats, scale: Floats) -> None:
        super().__init__(sites)
        self._wanted, self._scale, self._tree = wanted, scale, scipy.spatial.KDTree(points)
        enough = int(np.sort(self._years).cumsum().searchsorted(wanted)) + 1
        self._most = min(len(sites), max(enough, LEAST_SITES) + 1)
        if self._years.sum() < wanted:
            warn(
                f"The region has {self._years.sum()} station years, short of the {wanted} to pool. "
                "Every group holds all its sites.",
                code="few_station_years",
                years=self._years.sum(),
                wanted=wanted,
            )

    def of_gauge(self, place: int) -> Ints:
        return self._enough(np.r_[place, self._others(place)])

    def of_point(self, row: Floats) -> Ints:
        return self._enough(self._near(row / self._scale))

    def left_out(self) -> Floats:
        groups = (self._enough(self._others(place)) for place in range(len(self._years)))
        return np.array([self._weighted[at].sum(axis=0) / self._years[at].sum() for at in groups])

    def _near(self, point: Floats) -> Ints:
        return np.asarray(self._tree.query(point, self._most)[1], dtype=np.int64)

    def _others(self, place: int) -> Ints:
        near = self._near(self._tree.data[place])
        return np.asarray(near[near != place])

    def _enough(self, ranked: Ints) -> Ints:
        count = int(self._years[ranked].cumsum().searchsorted(self._wanted)) + 1
        return ranked[: max(count, LEAST_SITES)]


def pool_of(pooling: Pooling | None, sites: Sites) -> SiteGroups:
    if pooling is None:
        return Clusters(sites, np.zeros(len(sites), int), np.empty((len(sites), 0)), np.empty(0))
    matrix = pooling._attributes.matrix(sites)
    scale = matrix.std(axis=0) if pooling.standardize else np.ones(matrix.shape[1])
    points = matrix / scale
    if pooling.groups is None:
        return _Nearest(sites, pooling.station_years or _STATION_YEARS, points, scale)
    return Clusters(sites, _labels(points, pooling.groups, pooling.method), points, scale)


def _labels(points: Floats, count: int, method: str) -> Ints:
    if count * LEAST_SITES > len(points):
        raise InputError(
            f"Too few sites: {count} groups need {count * LEAST_SITES}, and this region has "
            f"{len(points)}. Ask for fewer groups."
        )
    if (distinct := len(np.unique(points, axis=0))) < count:
        raise InputError(f"The attributes separate only {distinct} groups. Ask for so many.")
    if method == "ward":
        hierarchy = scipy.cluster.hierarchy
        # Merges of equal height would happen together, so the tree is cut by their order.
        tree = hierarchy.ward(points)
        tree[:, 2] = np.arange(len(tree))
        labels = np.asarray(hierarchy.fcluster(tree, count, "maxclust"), dtype=np.int64)
    else:
        rng = np.random.default_rng(0)
        labels = min((_kmeans(points, count, rng) for _ in range(_STARTS)), key=lambda it: it[0])[1]
    return np.unique(labels, return_inverse=True)[1]


def _kmeans(points: Floats, count: int, rng: np.random.Generator) -> tuple[float, Ints]:
    """Return the sum of squares and the groups, by Lloyd's steps from a k-means++ start."""
    centres, last = points[rng.integers(len(points), size=1)], np.inf
    for _ in range(count + _MOST_ITERATIONS):
        labels, distances = scipy.cluster.vq.vq(points, centres)
        squares, used = distances**2, np.unique(labels)
        if len(used) < count:
            centres = np.vstack([centres[used], rng.choice(points, p=squares / squares.sum())])
        elif squares.sum() < last:
            centres = np.array([points[labels == each].mean(axis=0) for each in used])
            last = squares.sum()
        else:
            break
    return float(squares.sum()), labels.astype(np.int64)
