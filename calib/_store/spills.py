"""A sewer system's long-term results, which reports show and a store keeps."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from calib._base.notices import Notice


@dataclass(frozen=True, eq=False)
class Spills:
    """The tables of a model's `long_term`, the options that it used, and its warnings."""

    overflows: pd.DataFrame
    mean: pd.DataFrame
    balance: pd.DataFrame
    options: dict[str, Any]
    warnings: list[Notice]

    @property
    def has_mean(self) -> bool:
        """Whether any year has enough rain data to count."""
        return bool((self.mean["years"] > 0).any())

    @property
    def per_element(self) -> pd.DataFrame:
        """The mean per year or, if no year counts, the sums over the record."""
        if self.has_mean:
            return self.mean.drop(columns="years")
        yearly = self.overflows.drop(columns=["coverage", "counted"])
        return yearly.groupby("element", sort=False).sum()


class KeptSpills(NamedTuple):
    """The long-term results with the parameters of one `run`."""

    run: int
    spills: Spills
