"""The table of the best parameters."""

from collections.abc import Mapping

from calib._results.result import Result
from calib._results.view import ResultView
from calib.report._calibration.compromise import how_chosen
from calib.report._pages.blocks import Blocks, Paragraph, tables


def blocks(result: Result, truth: Mapping[str, float] | None = None) -> Blocks:
    """Yield the table. The `truth` behind synthetic data gets a column of its own."""
    view, known, best = ResultView(result), result.parameters, result.best
    if best.empty:
        yield Paragraph("No parameter is given: the model runs with its own values.")
        return
    caption = f"The {view.best_word} parameters."
    if view.front.has_compromise:
        caption = (
            "The best parameters: the compromise between the objectives. "
            f"It is {how_chosen(view.front)}."
        )
    columns: dict[str, list[object]] = {"parameter": list(best.index), view.best_word: list(best)}
    if truth:
        columns["true"] = [truth.get(name) for name in best.index]
    columns["unit"] = [known[name].unit for name in best.index]
    if not view.kind.is_given:
        columns["default"] = [known[name].default for name in best.index]
    yield from tables(caption, list(columns), zip(*columns.values(), strict=True))
