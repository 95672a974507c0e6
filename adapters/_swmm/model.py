"""EPA SWMM as a model."""

import copy
import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from calib import InputError, Notice, Parameter, Result, ignoring
from calib.plugin import (
    RunError,
    Setup,
    checked_duration,
    checked_number,
    replacing,
    unknown_name,
    warn,
)

from .._external.scratch import Scratch
from .._shared.addresses import Values, completed, listed, names_and_factors, requested, unchanged
from .._shared.types import FilePath, ParameterLike
from . import engine
from .attributes import unit_of
from .clock import ReportClock, Span, report_step, require_movable_start
from .copy import RunCopy
from .edits import FileEdits, select
from .file import InputFile
from .series import ReportedSeries, find_output, read_outputs


class Swmm:
    """A SWMM 5 network, run by the EPA engine. The input file itself is never changed.

    A parameter's name says what it changes: "subcatchment.width" (of all), "conduit.roughness:C1",
    "infiltration.decay:North*" or "conduit.roughness:tag=Swale". It sets that attribute in the
    file's own units, or with `factor=True` multiplies each element's value.

    Args:
        file: The input file.
        output: ("subcatchment", "node" or "link", its name, the variable); or for several gauges
            a dict of those, named like the observed series.
        unit: Converts the output from the file's units, or is a dict that converts some outputs.
        event_warmup: A duration such as "2 days". With it, the search runs only the events, each
            from that long before its start.
        continuity_limit: The continuity error, in percent, above which it warns.
        timeout: The seconds after which a run fails.

    Attributes:
        index: The stamps of the file's report.
        units: The unit of each output.
    """

    applies_factors = True
    is_slow = True
    path_arguments = ("file",)

    def __init__(
        self,
        file: FilePath,
        output: Sequence[str] | Mapping[str, Sequence[str]],
        *,
        unit: str | Mapping[str, str] | None = None,
        event_warmup: str | timedelta | None = None,
        continuity_limit: float = 10.0,
        timeout: float | None = None,
    ) -> None:
        self._file = InputFile(file)
        self._is_named, self._outputs = isinstance(output, Mapping), self._find(output, unit)
        self._copy = RunCopy(self._file, self._outputs.values())
        self._clock = self._read_clock()
        self._warmup = None if event_warmup is None else self._checked_warmup(event_warmup)
        self._limit = checked_number(continuity_limit, "continuity_limit", positive=True)
        self._timeout = (
            math.inf if timeout is None else checked_number(timeout, "timeout", positive=True)
        )
        self._edits: FileEdits | None = None
        self._spans: list[Span] = []
        self._stops_short = False
        self._scratch = Scratch()
        self.parameters: dict[str, Parameter] = {}
        self.index = self._clock.stamps()
        self.units = {name: each.unit for name, each in self._outputs.items()}
        self.warnings: list[Notice] = []
        self.settings = {
            "input": self._copy.digest(),
            "output": {name: each.label for name, each in self._outputs.items()},
            "unit": ", ".join(dict.fromkeys(self.units.values())),
            "event_warmup": None if self._warmup is None else str(self._warmup),
        }

    def simulate(self, values: Values = None, *, factors: Collection[str] | None = None) -> Any:
        """Run the file's whole period. Return a Series, or for named outputs a DataFrame.

        `values` is a result, for its best parameters, or a dict in which those named in
        `factors` multiply.
        """
        return self._run(self._changed_lines(values, factors), [None])

    def write(
        self, path: FilePath, values: Values, *, factors: Collection[str] | None = None
    ) -> Path:
        """Write the input file with a result's best parameters, or with values as in `simulate`.

        Nothing but those numbers changes.
        """
        target, source = Path(path).expanduser(), self._file.path
        if target.exists() and source.exists() and target.samefile(source):
            raise InputError(f"{path} is the model's own input file. Choose another name.")
        changed = self._changed_lines(values, factors)
        text = "".join(changed.get(number, line) for number, line in enumerate(self._file.lines))
        with replacing(target) as temporary:
            temporary.write_bytes(text.encode(self._file.encoding))
        if absent := self._copy.missing_from(target.parent):
            warn(
                f"{target.name} needs {listed(absent)} from {source.parent} beside it.",
                code="data_files_missing",
                files=absent,
            )
        return target

    def write_results(self, folder: Path, best: Mapping[str, float], series: object) -> None:
        """Leave the calibrated input file in a run folder."""
        if self._edits is not None:
            with ignoring("factor_at_limit", "data_files_missing"):
                values = {name: best[name] for name in self._edits.selections}
                self.write(folder / f"{self._file.path.stem}.calibrated.inp", values)

    def values(self, name: str) -> "pd.Series[float]":
        """Return the file's values of the elements that a parameter of this name would change."""
        cells = select(self._file, name).cells
        return pd.Series([cell.value for cell in cells], [c.element for c in cells], name=name)

    def with_defaults(self, parameters: Mapping[str, ParameterLike]) -> dict[str, Parameter]:
        """Return parameters with the file's unit and, where it is one value, its default."""
        return completed(parameters, self._present)

    def prepare(self, setup: Setup) -> "Swmm":
        """Check a problem's parameters against the file, and return a copy that applies them."""
        ready, given = copy.copy(self), setup.parameters
        ready._copy, ready._scratch = copy.copy(self._copy), Scratch()
        names, factors = names_and_factors(given)
        ready._edits = edits = FileEdits(self._file, names, factors)
        for name in names:
            edits.check_range(name, *setup.ranges[name])
            if not given[name].integer:
                edits.refuse_fractions(name, *setup.ranges[name])
        ready.warnings = [
            unchanged(name, each.lacking, "the file gives no such value there")
            for name, each in edits.selections.items()
            if each.lacking
        ]
        for message in ready.warnings:
            warn(message)
        if self._warmup is not None:
            ready._spans = self._clock.spans(setup.windows, self._warmup)
        return ready

    @property
    def simulate_windows(self) -> Callable[[Mapping[str, float]], Any] | None:
        """Runs a problem's events only, if `event_warmup` asks for that."""
        return self._simulate_windows if self._spans else None

    def pack(self) -> dict[str, bytes]:
        """Return the data files that the input file names, for workers on other machines."""
        return self._copy.pack()

    def unpack(self, packed: Mapping[str, bytes]) -> None:
        """Use the files from `pack` on this machine."""
        self._scratch = Scratch()
        self._copy.unpack(packed)

    def _simulate_windows(self, values: Mapping[str, float]) -> Any:
        return self._run(self._changed_lines(values, None), self._spans)

    def _changed_lines(self, values: Values, factors: Collection[str] | None) -> dict[int, str]:
        given, names, multiplying = requested(values, factors)
        prepared = None if isinstance(values, Result) else self._edits
        return (prepared or FileEdits(self._file, names, multiplying)).lines(given)

    def _run(self, changed: Mapping[int, str], spans: Sequence[Span | None]) -> Any:
        deadline = time.monotonic() + self._timeout
        with self._scratch.run_folder() as folder:
            table = pd.concat([self._run_span(folder, changed, s, deadline) for s in spans])
        return table if self._is_named else table.iloc[:, 0]

    def _run_span(
        self, folder: Path, changed: Mapping[int, str], span: Span | None, deadline: float
    ) -> pd.DataFrame:
        days_later = (span[0].date() - self._clock.start.date()).days if span else 0
        file = self._copy.write(folder, changed, days_later)
        is_longer, stamps = self._stops_short, self._clock.stamps(span) if span else self.index
        errors = engine.run(file, self._clock.period(span, is_longer=is_longer), deadline)
        table = pd.DataFrame(read_outputs(file.with_suffix(".out"), self._outputs))
        if len(table) < len(stamps) and not is_longer:
            # Learnt, not assumed: the extra second would alter the last value of other files.
            self._stops_short = True
            return self._run_span(folder, changed, span, deadline)
        if len(table) - len(stamps) not in (0, 1):
            raise RunError(f"SWMM reported {len(table)} steps, not {len(stamps)}.")
        self._flag_continuity(errors, f" in the run from {span[0]}" if span else "")
        return table.iloc[: len(stamps)].set_axis(stamps)

    def _flag_continuity(self, errors: Mapping[str, float], when: str) -> None:
        for balance, error in errors.items():
            if not abs(error) <= self._limit:
                warn(
                    f"SWMM's continuity error of {balance} is {error:.3g} %{when}, beyond "
                    f"{self._limit:g} %. Shorten the file's time steps.",
                    code="continuity_error",
                    balance=balance,
                    percent=error,
                    limit=self._limit,
                )

    def _find(self, output: Any, unit: str | Mapping[str, str] | None) -> dict[str, ReportedSeries]:
        if isinstance(output, Mapping) and output:
            found = {str(name): find_output(self._file, each) for name, each in output.items()}
        else:
            only = find_output(self._file, output)
            found = {f"{only.element} {only.variable}": only}
        units = unit if isinstance(unit, Mapping) else dict.fromkeys(found if unit else (), unit)
        for name, wanted in units.items():
            if name not in found:
                raise unknown_name("output in unit=", name, found)
            found[name] = found[name].converted(str(wanted))
        return found

    def _read_clock(self) -> ReportClock:
        with Scratch().run_folder() as folder:
            try:
                period = engine.read_period(self._copy.write(folder, {}))
            except RunError as error:
                raise InputError(f"{self._file.path} cannot be run. {error}") from None
        clock = ReportClock(report_step(self._file), *period)
        if clock.stamps().empty:
            raise InputError(f"{self._file.path} reports no step. Shorten its REPORT_STEP.")
        return clock

    def _checked_warmup(self, warmup: str | timedelta) -> pd.Timedelta:
        require_movable_start(self._file)
        return checked_duration(warmup, "event_warmup")

    def _present(self, name: str) -> tuple[list[float], str]:
        cells = select(self._file, name).cells
        return [cell.value for cell in cells], unit_of(cells[0].quantity, self._file)
