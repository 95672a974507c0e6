"""The flood report's account of trends and breaks."""

from collections.abc import Iterator, Mapping
from typing import Any

from calib.frequency import Analysis
from calib.frequency._fits.batch import SIGNIFICANCE
from calib.plots._floods.frequency_samples import trend_in_windows
from calib.report._pages.blocks import Blocks, Cell, Paragraph, omission, picture, tables
from calib.report._pages.text import NOTHING, as_text, number


def blocks(found: Analysis) -> Blocks:
    if not found.tests:
        yield omission("", "The peaks have no dates, so their order is not known.")
        return
    caption = "A marked p-value is significant at 5 %. Some tests need a longer record."
    yield from tables(
        caption, ["test", "finding", "p"], [*_trends(found.tests), *_breaks(found.tests)]
    )
    yield Paragraph(
        "Wilcoxon's test is made at Pettitt's break, which was picked for its size, so its "
        "p-value is too small. Flood-rich and flood-poor periods can pass for a trend. "
        "The peaks are not detrended."
    )
    if (windows := found.tests.get("moving_trend")) is not None and len(windows) > 1:
        caption = "The trend in each run of 30 peaks. Beyond the dashes it is significant at 5 %."
        yield picture(trend_in_windows(windows), caption)


def _p(value: float) -> Cell:
    text = "< 0.001" if value < 0.001 else f"{value:.3f}"
    return Cell(text, is_number=True, is_flagged=value <= SIGNIFICANCE)


def _when(value: object) -> str:
    return as_text(value)[:10]


def _trends(tests: Mapping[str, Any]) -> Iterator[list[object]]:
    if trend := tests.get("mann_kendall"):
        limits = f"{trend.slope_low:.3g} to {trend.slope_high:.3g}"
        yield [
            "Mann-Kendall",
            f"Sen's slope is {trend.slope:.3g} a year ({limits})",
            _p(trend.p_value),
        ]
    if "flood_periods" in tests:
        for kind, row in tests["flood_periods"].to_dict("index").items():
            finding = (
                f"{_when(row['start'])} to {_when(row['end'])} has {row['floods']} of the largest "
                f"third, against {row['expected']:.1f} expected"
            )
            yield [f"Flood-{kind} period", finding, _p(row["p_value"])]


def _breaks(tests: Mapping[str, Any]) -> Iterator[list[object]]:
    for name in ("pettitt", "wilcoxon"):
        if step := tests.get(name):
            yield [name.capitalize(), _shift(vars(step)), _p(step.p_value)]
    if breaks := tests.get("bai_perron"):
        findings = [
            f"{_shift(row)} (the break lies from {_when(row['low'])} to {_when(row['high'])})"
            for row in breaks.table.to_dict("records")
        ]
        for finding in findings or ["no break lowers the BIC"]:
            yield ["Bai-Perron", finding, Cell(NOTHING, is_number=True)]


def _shift(step: Mapping[str, Any]) -> str:
    means = f"{number(step['mean_before'])} to {number(step['mean_after'])}"
    return f"after {_when(step['last'])} the mean goes from {means}"
