"""The indices that follow from the runs of a design."""

import os
from collections.abc import Hashable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from calib._base.errors import InputError, ModelError
from calib._base.notices import Notice
from calib._base.types import Floats, Ints
from calib._results.findings import findings
from calib._results.result import Result
from calib._results.view import ResultView
from calib.sensitivity._methods import design_of
from calib.sensitivity._samples import RandomDesign

_ROUNDING = 1e-13


class Sensitivity:
    """How much each parameter moves each metric in each event. `analyze` and `load` make it.

    Attributes:
        result: The design's runs, with `history` and `terms`.
        planned: The parameter sets of the design.
        failed: Those whose run failed.
        excluded: Those that were not run, because of a constraint.
        unused: Those that succeeded, but are of no use without one that failed.
    """

    def __init__(self, result: Result) -> None:
        self._view = view = ResultView(result)
        if view.kind.purpose != "sensitivity":
            raise InputError(
                f"These runs are from {result.optimizer}, which is no sensitivity design. "
                "Run one with calib.sensitivity.analyze."
            )
        if result.stop_kind != "limit":
            raise InputError(
                f"The design is not complete ({result.stop_reason}). Run it again with the same "
                "store to go on."
            )
        self.result, self._design = result, design_of(result.optimizer, view.plan.options)
        problem = view.problem
        self._free = {name: problem.parameters[name] for name in problem.free}
        self._shape = self._design._shape(self._free)
        self._rows, self._runs = self._whole_blocks()
        self.planned, self.failed = self._shape[0] * self._shape[1], len(view.failures)
        self.excluded = self.planned - view.run_count
        self.unused = len(view.succeeded) - len(self._rows)
        if (whole := len(self._rows) // self._shape[1]) < self._design._fewest:
            raise ModelError(
                f"{self._failures} That leaves {whole} whole {self._design._blocks}, too few for "
                "an index. Narrow the bounds to where the model works."
            )
        self._table = self._analyse()

    @property
    def method(self) -> str:
        """The name of the design."""
        return self._design.name

    @property
    def indices(self) -> pd.DataFrame:
        """A row per metric and parameter, and per gauge and event where there are several.

        Columns that end in _low and _high are the ends of a 95 % interval.
        """
        gauges, events, _ = map(len, self._view.objectives.labels)
        single: list[Hashable] = [
            k for k, n in {"gauge": gauges, "event": events}.items() if n == 1
        ]
        return self._table.droplevel(single).copy()

    @property
    def ranking(self) -> pd.DataFrame:
        """The parameters from the most influential down, by their mean rank over all outputs.

        Each metric's column holds the first of `indices`, averaged over gauges and events.
        """
        leading = self._table.iloc[:, 0]
        ranks = leading.groupby(level=["gauge", "event", "metric"]).rank(ascending=False)
        means = leading.groupby(level=["parameter", "metric"], sort=False).mean()
        table = means.unstack("metric").reindex(columns=leading.index.unique("metric"))
        table.insert(0, "mean rank", ranks.groupby(level="parameter").mean())
        return table.sort_values("mean rank", kind="stable").rename_axis(columns=None)

    @property
    def warnings(self) -> list[Notice]:
        """What limits the indices: failed runs, constraints, and outputs that never change."""
        on_the_search = findings(self.result)
        return [each for each in self.result.warnings if each not in on_the_search] + [
            *self._limits()
        ]

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one self-contained HTML report, and return its path."""
        return self.result.report(path)

    def __repr__(self) -> str:
        counts = f"{self.planned} sets, {self.failed} failed, {self.excluded} excluded"
        return f"{self._design._title} ({counts})\n{self.ranking.to_string()}"

    @property
    def _outputs(self) -> Floats:
        return self._view.terms(self._runs)

    @property
    def _varies(self) -> Ints:
        outputs = self._outputs
        return np.flatnonzero(np.ptp(outputs, axis=0) > _ROUNDING * np.abs(outputs).max(axis=0))

    @property
    def _failures(self) -> str:
        first, failure = min(self._view.failures.items())
        return (
            f"{self.failed} of the design's {self._view.run_count} runs failed "
            f"(the first, run {first}: {failure.message})."
        )

    def _whole_blocks(self) -> tuple[Ints, Ints]:
        """Return the design's rows in blocks that succeeded throughout, and their runs."""
        succeeded = self._view.succeeded
        runs = np.full(self._shape, -1)
        runs.flat[self.result.search_log.loc[succeeded, "row"].to_numpy(dtype=int)] = succeeded
        rows = np.flatnonzero((runs >= 0).all(axis=1).repeat(self._shape[1]))
        return rows, runs.ravel()[rows]

    def _analyse(self) -> pd.DataFrame:
        view, names, varies = self._view, self._design._varied(self._free), self._varies
        if not varies.size:
            raise ModelError(
                "Every run of the design gave the same result, so no parameter has an effect. "
                "Check that the model uses them."
            )
        values, outputs = view.points(self._runs), self._outputs
        found = self._design._indices(self._free, self._rows, values, outputs[:, varies])
        table = np.full((outputs.shape[1], len(names), len(found)), np.nan)
        table[varies] = np.stack(list(found.values()), axis=-1)
        index = pd.MultiIndex.from_tuples(
            [(*term, name) for term in self.result.terms.columns for name in names],
            names=["gauge", "event", "metric", "parameter"],
        )
        return pd.DataFrame(table.reshape(len(index), -1), index, list(found))

    def _limits(self) -> Iterator[Notice]:
        design, (count, size) = self._design, self._shape
        if self.failed:
            lost = (self.failed + self.unused) // size
            also = f" So {lost} of {count} {design._blocks} are left out." if size > 1 else ""
            yield Notice(
                f"{self._failures}{also} The indices describe only where the model works, and are "
                "biased if the failures depend on the parameters.",
                code="failed_runs",
                failed=self.failed,
                runs=self._view.run_count,
            )
        if self.excluded:
            yield Notice(
                f"{self.excluded // size} of the design's {count} {design._blocks} break a "
                "constraint and were not run. The indices describe the rest.",
                code="design_constrained",
                excluded=self.excluded,
            )
        if isinstance(design, RandomDesign) and self._view.problem.constraints:
            yield Notice(
                "Constraints make the sampled parameters depend on each other, so one can seem to "
                "matter only because it limits another.",
                code="dependent_parameters",
            )
        if constant := self._outputs.shape[1] - len(self._varies):
            yield Notice(
                f"{constant} output(s) are the same in every run, and have no indices.",
                code="constant_outputs",
                outputs=constant,
            )
