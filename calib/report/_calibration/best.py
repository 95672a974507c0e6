"""The table of the best parameters."""

from collections.abc import Mapping

from calib._results.result import Result
from calib.report._pages.blocks import Blocks, tables


def blocks(result: Result, truth: Mapping[str, float] | None = None) -> Blocks:
    """Yield the table. The `truth` behind synthetic data gets a column of its own."""
    caption = "The best parameters."
    if len(result.extremes) > 1:
        caption = "The best parameters: the compromise between the objectives."
    known, best = result.parameters, result.best
    columns: dict[str, list[object]] = {"parameter": list(best.index), "best": list(best)}
    if truth:
        columns["true"] = [truth.get(name) for name in best.index]
    columns["unit"] = [known[name].unit for name in best.index]
    columns["default"] = [known[name].default for name in best.index]
    yield from tables(caption, list(columns), zip(*columns.values(), strict=True))
