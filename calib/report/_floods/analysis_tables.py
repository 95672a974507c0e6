"""The tables of a flood frequency analysis that the page and the terminal share."""

import math
from typing import Any

import pandas as pd

from calib.frequency import Analysis, risk
from calib.frequency._comparison.analysis import ADVICE
from calib.frequency._comparison.estimates import flood_name
from calib.frequency._estimation.estimator import METHODS
from calib.frequency._fits.batch import SIGNIFICANCE
from calib.report._pages.blocks import (
    Blocks,
    Cell,
    Fields,
    Paragraph,
    figure_cell,
    period_cell,
    tables,
)
from calib.report._pages.text import percent

_DESIGN_LIFE = 50  # years


def digest(found: Analysis) -> Blocks:
    """Yield what `calib flood` prints."""
    yield Fields(found._facts())
    yield from levels(found)
    if found.comparison is not None:
        yield from distributions(found, found.comparison)
    yield Paragraph(ADVICE)


def distributions(found: Analysis, table: pd.DataFrame) -> Blocks:
    caption = (
        f"Fits by {METHODS[found.fit.method]}. The p-values are bootstrapped, for the tests of "
        "Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling. A candidate passes all three "
        "at 5 %, and lies within 6 of the least BIC."
    )
    header = ["distribution", "HQ100", "AIC", "BIC", "p KS", "p CvM", "p AD", "candidate"]
    rows = ([name, *_compared(row)] for name, row in table.iterrows())
    flag = f"This test rejects the distribution at {percent(SIGNIFICANCE)}."
    yield from tables(caption, header, rows, flag=flag)
    if remarks := {str(name): text for name, text in table["message"].items() if text}:
        yield Fields(remarks)


def levels(found: Analysis) -> Blocks:
    rows = [
        [
            period_cell(flood_name(period), period, found.fit.years),
            *row[["level", "low", "high"]],
            Cell(percent(risk(period, _DESIGN_LIFE)), is_number=True),
        ]
        for period, (_, row) in zip(
            found.levels.index.tolist(), found.levels.iterrows(), strict=True
        )
    ]
    header = ["flood", headed("level", found), "low", "high", f"risk in {_DESIGN_LIFE} years"]
    caption = (
        "HQ(T) is exceeded in one year out of T, on average. The interval allows for the length of "
        "the record, and not for errors of measurement or the choice of distribution."
    )
    yield from tables(caption, header, rows)


def _compared(row: Any) -> list[object]:
    tests = (row[name] for name in ("ks_p", "cvm_p", "ad_p"))
    return [
        row["T100"],
        *(figure_cell(row[name], 1) for name in ("aic", "bic")),
        *(figure_cell(p, 3, flag=p <= SIGNIFICANCE) for p in tests),
        "yes" if row["candidate"] else "no fit" if math.isnan(row["T100"]) else "no",
    ]


def headed(name: str, found: Analysis) -> str:
    return f"{name} ({found.unit})" if found.unit else name
