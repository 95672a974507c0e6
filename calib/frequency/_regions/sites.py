"""From records or a table of L-moments to the checked sites of a region."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.limits import MOST_YEARS
from calib._base.notices import warn
from calib._base.types import Bools, Floats, Ints
from calib.frequency._estimation.empirical import lmoment_rows
from calib.frequency._samples.values import as_sample, require_variation

LEAST_SITES = 3
_LEAST_YEARS = 5
_MOST_NAMED = 5
_COLUMNS = ("n", "mean", "t", "t3", "t4", "t5", "median")
_REQUIRED = _COLUMNS[:5]
_SYNONYMS = {"l1": "mean", "t_3": "t3", "t_4": "t4", "t_5": "t5"}
_NOT_SITES = {"year", "years", "water_year", "date", "time", "jahr", "mean"}


@dataclass(frozen=True, eq=False)
class Sites:
    """The usable sites, their attributes in the same order, and why others are missing."""

    table: pd.DataFrame
    attributes: pd.DataFrame
    left_out: Mapping[Hashable, str]

    def __post_init__(self) -> None:
        if len(self) < LEAST_SITES:
            raise InputError(
                f"Too few sites: a region needs {LEAST_SITES}, and this has {len(self)}. "
                + (f"Left out: {_causes(self.left_out)}" if self.left_out else "Add gauges.")
            )

    def __len__(self) -> int:
        return len(self.table)

    @property
    def names(self) -> "pd.Index[Any]":
        return self.table.index

    @property
    def years(self) -> Ints:
        return self.table["n"].to_numpy(np.int64)

    @property
    def ratios(self) -> Floats:
        """Rows of t, t₃, t₄ and t₅."""
        return self.table[list(_COLUMNS[2:6])].to_numpy(float)

    def place(self, name: Any) -> int:
        if isinstance(name, Hashable) and name in self.left_out:
            raise InputError(f"The site {name!r} was left out. {self.left_out[name]}")
        if isinstance(name, Hashable) and name in self.names:
            return int(self.names.get_indexer(pd.Index([name]))[0])
        if isinstance(name, str) and name in self.names.astype(str):
            raise InputError(f"The sites are named by numbers. Write {name} without quotes.")
        raise unknown_name("site", name, self.names)

    def only(self, places: Ints) -> "Sites":
        return Sites(self.table.iloc[places], self.attributes.iloc[places], {})

    def without(self, is_bad: Bools, cause: str) -> "Sites":
        """Leave these sites out, with a warning."""
        if not is_bad.any():
            return self
        dropped = dict.fromkeys(self.names[is_bad], cause)
        kept = Sites(self.table[~is_bad], self.attributes[~is_bad], {**self.left_out, **dropped})
        _report(dropped)
        return kept


def from_records(records: Any, attributes: pd.DataFrame | None) -> Sites:
    if isinstance(records, pd.DataFrame):
        _require_unique(records.columns)
        if stray := [name for name in records if str(name).lower() in _NOT_SITES]:
            raise InputError(
                f"Each column must be a site, but one is {stray[0]!r}. Make years the index, "
                "as with set_index. For a table of L-moments, use Region.from_lmoments."
            )
        records = {name: column.dropna() for name, column in records.items()}
    if not isinstance(records, Mapping):
        raise InputError("Give the annual maxima by site, as a mapping or a DataFrame's columns.")
    return _collected(records, _summary, attributes)


def from_lmoments(table: pd.DataFrame, attributes: pd.DataFrame | None) -> Sites:
    _require_table(table, "The L-moments")
    table = table.rename(columns={old: new for old, new in _SYNONYMS.items() if new not in table})
    if missing := [name for name in _REQUIRED if name not in table]:
        raise InputError(
            f"The table of L-moments lacks the column {missing[0]!r}. It needs n (years), mean, "
            "t (l2 / mean), t3 and t4."
        )
    if attributes is None:
        attributes = table.drop(columns=list(_COLUMNS), errors="ignore")
    rows = table.reindex(columns=list(_COLUMNS)).apply(pd.to_numeric, errors="coerce")
    return _collected(dict(zip(table.index, rows.to_numpy(float), strict=True)), _given, attributes)


def _collected(
    given: Mapping[Any, Any], read: Callable[[Any], list[float]], attributes: pd.DataFrame | None
) -> Sites:
    rows, left_out = {}, {}
    for name, each in given.items():
        try:
            rows[name] = read(each)
        except InputError as error:
            left_out[name] = str(error)
    names = pd.Index(list(rows), name="site", tupleize_cols=False)
    table = pd.DataFrame(list(rows.values()), names, list(_COLUMNS)).astype({"n": int})
    sites = Sites(table, _aligned(attributes, names), left_out)
    _report(left_out)
    return sites


def _summary(record: Any) -> list[float]:
    sample = as_sample(record, _LEAST_YEARS)
    require_variation(sample)
    times = getattr(record, "index", None)
    if isinstance(times, pd.DatetimeIndex) and len(times) > 2 * times.year.nunique():
        raise InputError("It has several values a year. Take its annual_maxima first.")
    if sample.min() < 0:
        raise InputError(f"It has negative values, down to {sample.min():g}. Mark gaps as NaN.")
    mean, spread, *ratios = lmoment_rows(sample[None])[0]
    return _given(np.array([len(sample), mean, spread / mean, *ratios, np.median(sample)]))


def _given(row: Floats) -> list[float]:
    years, mean, t, t3, t4, t5, median = row.tolist()
    checks.whole_number(years, "n", _LEAST_YEARS, MOST_YEARS)
    checks.positive(mean, "The mean")
    checks.positive(checks.number(t, "The L-CV t", 0, 1), "The L-CV t")
    checks.number(t3, "t3", -1, 1)
    checks.number(t4, "t4", -1.5, 1)  # a sample of five can reach −1.5
    return [years, mean, t, t3, t4, t5, median]


def _aligned(attributes: pd.DataFrame | None, names: "pd.Index[Any]") -> pd.DataFrame:
    if attributes is None:
        return pd.DataFrame(index=names)
    _require_table(attributes, "The attributes")
    if len(names) and not names.isin(attributes.index).any():
        raise InputError(
            f"The attributes' index names none of the sites, such as {names.tolist()[0]!r}. "
            "Index them by site, as with set_index, and mind that '01' is not 1."
        )
    return attributes.reindex(names)


def _require_table(table: object, what: str) -> None:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{what} must be a DataFrame with a row per site.")
    _require_unique(table.index)
    _require_unique(table.columns)


def _require_unique(names: "pd.Index[Any]") -> None:
    if names.has_duplicates:
        raise InputError(f"The name {names[names.duplicated()].tolist()[0]!r} repeats. Keep one.")


def _report(left_out: Mapping[Hashable, str]) -> None:
    if left_out:
        warn(
            f"Sites left out: {len(left_out)}. {_causes(left_out)}",
            code="sites_left_out",
            sites=list(left_out),
        )


def _causes(left_out: Mapping[Hashable, str]) -> str:
    causes = [f"{name!r}: {cause}" for name, cause in left_out.items()]
    return " ".join(causes[:_MOST_NAMED]) + (" …" if len(causes) > _MOST_NAMED else "")
