"""One method's estimate of a site's floods, and several of them side by side."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import CalibError, InputError, unknown_name
from calib._base.notices import Notice, about, distinct, held_back
from calib.frequency._fits.curve import RedrawnCurve
from calib.series._source.units import convert, parse_unit

_COLUMNS = ["level", "low", "high"]
PEAKS = {"daily": "daily means", "instantaneous": "instantaneous peaks"}


@dataclass(frozen=True, eq=False)
class Estimate:
    """What one method gives.

    Attributes:
        levels: `level`, `low` and `high` by return period. A range that is not known is NaN.
            It may be given as `{return period: level}`.
        range_meaning: What `low` and `high` stand for, such as "95 % interval".
        facts: What bears on its quality, as text by name.
        notes: What its user must know, warnings included.
        missing: Why there are no levels, if there are none.
        unit: That of the levels. A comparison in another unit converts them.
        peaks: Whether the levels are "daily" means or "instantaneous" peaks, if that is known.
    """

    name: str
    levels: pd.DataFrame
    _: KW_ONLY
    range_meaning: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    missing: str | None = None
    unit: str | None = None
    peaks: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", as_levels(self.levels, f"The estimate {self.name!r}"))
        object.__setattr__(self, "notes", tuple(distinct(self.notes)))
        if self.levels.empty == (self.missing is None):
            raise InputError(f"The estimate {self.name!r} needs either levels or missing=.")
        if self.peaks not in (None, *PEAKS):
            raise unknown_name("kind of peaks:", self.peaks, PEAKS)

    def named(self, name: str) -> Self:
        """Return it under another name, as for two variants of one method."""
        return replace(self, name=name)

    def __repr__(self) -> str:
        body = self.missing or self.levels.dropna(axis=1, how="all").to_string()
        return "\n".join([self.name, body, *self.notes])

    @property
    def _remarks(self) -> list[Notice]:
        """Its notes, after the reason for having no levels."""
        notes = distinct(self.notes)
        if self.missing:
            notes.insert(0, Notice(f"No estimate. {self.missing}", code="no_estimate"))
        return notes

    def _scaled(self, factor: float, fact: Mapping[str, str], **changes: Any) -> Self:
        return replace(self, levels=self.levels * factor, facts={**self.facts, **fact}, **changes)

    def _in_unit(self, unit: str) -> "Estimate":
        """Return it converted, or without levels if the two units do not convert."""
        own = self.unit
        if self.missing or own is None or (parse_unit(own) or own) == (parse_unit(unit) or unit):
            return self
        try:
            factor = convert(pd.Series([1.0]), own, unit, None).iloc[0]
        except InputError:
            return absent(self.name, f"It is in {own}, which cannot be converted to {unit}.")
        return self._scaled(factor, {"Converted": f"from {own} to {unit}"}, unit=unit)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulatedEstimate(Estimate):
    """The floods of a model that ran over so many `years`, at a daily or a finer step."""

    years: int
    is_daily: bool


class SimulatedCurve(RedrawnCurve):
    """A model's curve, which describes itself because its intervals are of its own kinds."""

    @abstractmethod
    def estimate(self, return_periods: Iterable[float], *, level: float) -> Estimate:
        """Return the levels and their range."""


def absent(name: str, reason: str) -> Estimate:
    return Estimate(name, pd.DataFrame(columns=_COLUMNS), missing=reason)


def attempt(name: str, build: Callable[[], Estimate]) -> Estimate:
    """Return a method's estimate with its warnings as notes, or else the reason for having none."""
    with held_back() as messages:
        try:
            found = build()
        except CalibError as error:
            found = absent(name, str(error))
    return replace(found, name=name, notes=[*found.notes, *messages])


def as_levels(given: Any, what: str) -> pd.DataFrame:
    """Return a fresh table of `level`, `low` and `high`, by rising return period."""
    if isinstance(given, Mapping | pd.Series):
        given = pd.DataFrame({"level": pd.Series(given)})
    if not isinstance(given, pd.DataFrame) or "level" not in given:
        raise InputError(f"{what} needs levels by return period, such as {{20: 31.0, 100: 45.0}}.")
    periods = [checks.positive(each, f"{what}: a return period") for each in given.index.tolist()]
    if len(set(periods)) < len(periods):
        raise InputError(f"{what} has a return period twice.")
    for level in given["level"].tolist():
        checks.number(level, f"{what}: a level", 0)
    table = given.reindex(columns=_COLUMNS).astype(float)
    return table.set_axis(pd.Index(periods, dtype=float, name="return_period")).sort_index()


def flood_name(period: Any) -> str:
    return f"HQ{period:.10g}"


class SideBySide:
    """Estimates of the same floods, in one unit.

    They disagree at a return period if the highest is more than `tolerance` times the lowest.
    """

    def __init__(
        self, estimates: Iterable[Estimate], *, tolerance: float = 1.5, unit: str = "m³/s"
    ) -> None:
        self.estimates = tuple(estimates) if isinstance(estimates, Iterable) else ()
        self.tolerance, self.unit = checks.number(tolerance, "tolerance", 1), unit
        if not (self.estimates and all(isinstance(each, Estimate) for each in self.estimates)):
            raise InputError("Give a list of estimates. A continuous simulation has .estimate().")
        names = [each.name for each in self.estimates]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"Two estimates are named {twice[0]!r}. Rename one with .named(...).")
        self.estimates = tuple(each._in_unit(unit) for each in self.estimates)

    @property
    def table(self) -> pd.DataFrame:
        """`level`, `low`, `high` and the flag `disagree`, by return period and method."""
        parts = {each.name: each.levels for each in self.estimates}
        table = pd.concat(parts, names=["method"]).swaplevel()
        periods = table.index.get_level_values("return_period")
        table["disagree"] = self._ratios(table).reindex(periods).to_numpy() > self.tolerance
        return table.iloc[np.argsort(periods, kind="stable")]

    @property
    def levels(self) -> pd.DataFrame:
        """The levels alone: a row per return period, and a column per method."""
        columns = {each.name: each.levels["level"] for each in self.estimates}
        return pd.DataFrame(columns).sort_index().rename_axis(columns="method")

    @property
    def ratios(self) -> "pd.Series[float]":
        """The highest level over the lowest, by return period. NaN where one stands alone."""
        return self._ratios(self.table)

    @property
    def verdict(self) -> str:
        """Whether the methods agree, and whether they estimate the same kind of peak."""
        return " ".join(filter(None, [self._agreement(), self._unlike_peaks()]))

    def __repr__(self) -> str:
        return "\n".join([self.levels.to_string(na_rep="-"), self.verdict, *self._remarks()])

    def _agreement(self) -> str:
        ratios = self.ratios.dropna()
        if ratios.empty:
            return "No return period has two estimates to compare."
        apart = ratios[ratios > self.tolerance]
        if apart.empty:
            return f"The methods agree within a factor of {self.tolerance:g}."
        floods = ", ".join(map(flood_name, apart.index))
        return f"The methods disagree by more than a factor of {self.tolerance:g} at {floods}."

    def _unlike_peaks(self) -> str:
        kinds = {each.peaks for each in self.estimates if not each.missing}
        if kinds >= set(PEAKS):
            return "Daily means stand beside instantaneous peaks, which are higher by nature."
        if None in kinds and len(kinds) > 1:
            return "Not every method states whether it gives daily means or instantaneous peaks."
        return ""

    def _remarks(self) -> Iterator[Notice]:
        for each in self.estimates:
            yield from (about(each.name, note) for note in each._remarks)

    @staticmethod
    def _ratios(table: pd.DataFrame) -> "pd.Series[float]":
        levels = table["level"].groupby("return_period")
        ratios = (levels.max() / levels.min()).fillna(1)  # all at zero agree
        return ratios.where(levels.count() > 1).rename("ratio")
