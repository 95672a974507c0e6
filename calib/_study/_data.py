"""The series of a study file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from calib._errors import InputError, unknown_name
from calib._study._calls import check_keys, within
from calib._study._paths import locate
from calib._timeaxis import require_comparable
from calib.series import read_series


class Data:
    """The `[data.NAME]` tables, read."""

    def __init__(self, tables: Mapping[str, Mapping[str, Any]], folder: Path) -> None:
        self._series = {}
        for name, table in tables.items():
            with within(f"[data.{name}]"):
                self._series[name] = _read(dict(table), folder).rename(name)

    def __getitem__(self, name: str) -> "pd.Series[float]":
        if name not in self._series:
            raise unknown_name("series", name, self._series)
        return self._series[name]

    def several(self, names: str | list[str]) -> "dict[str, pd.Series[float]]":
        return {name: self[name] for name in ([names] if isinstance(names, str) else names)}

    def is_named(self, value: object) -> bool:
        """Whether a value is the name of a series, or a list that holds one."""
        items = value if isinstance(value, list) else [value]
        return any(isinstance(item, str) and item in self._series for item in items)

    def mean(self, names: str | list[str]) -> "pd.Series[float]":
        """Return one series, or the mean of several. A gap in one is a gap in the mean."""
        (name, first), *others = self.several(names).items()
        for other, series in others:
            axes = pd.DatetimeIndex(first.index), pd.DatetimeIndex(series.index)
            require_comparable(*axes, (name, other))
        return pd.DataFrame(self.several(names)).mean(axis=1, skipna=False) if others else first


def _read(options: dict[str, Any], folder: Path) -> "pd.Series[float]":
    file = options.pop("file", None)
    files = file if isinstance(file, list) else [file]
    if not all(isinstance(each, str) for each in files):
        raise InputError('Give file = "name.csv", or a list of files to join.')
    check_keys(read_series, options, skip=1)
    return read_series([locate(folder, each) for each in files], **options)
