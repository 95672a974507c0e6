"""A sewer's rain and flow as `calib events` and `calib init` take them from the command line."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from calib._base.errors import InputError, reworded, within
from calib._base.notices import Notice, held_back, warn
from calib.cli._inspect import reader_options

if TYPE_CHECKING:
    import pandas as pd

    from calib.series._source.record import Record

FlowFile = Annotated[Path | None, Option("--flow-file", help="If the flow has a file of its own.")]
SharedOptions = Annotated[
    list[str] | None,
    Option(
        "--option", "-o", metavar="NAME=VALUE", help="An option of calib.read_series, for both."
    ),
]
RainOptions = Annotated[
    list[str] | None,
    Option("--rain-option", metavar="NAME=VALUE", help="One for the rain, such as absent=zero."),
]
FlowOptions = Annotated[
    list[str] | None,
    Option("--flow-option", metavar="NAME=VALUE", help="One for the flow, such as kind=instant."),
]

_UNITS = {"rain": "mm", "flow": "m3/s"}
_RATE_KINDS = ("mean", "instant")
_NEARLY_ALL_WET = 0.8


@dataclass(frozen=True)
class Column:
    """A series in mm per step or m³/s, and the keys of a `[data.NAME]` that reads the same."""

    file: Path
    options: dict[str, Any]
    series: "pd.Series[float]"


@dataclass(frozen=True)
class Records:
    """The rain gauges by the name of their column, and the flow, all at one step."""

    rain: dict[str, Column]
    flow: Column

    @property
    def gauges(self) -> "dict[str, pd.Series[float]]":
        return {name: column.series for name, column in self.rain.items()}


def read_records(
    file: Path,
    rain: Sequence[str],
    flow: str,
    *,
    flow_file: Path | None = None,
    rain_unit: str | None = None,
    flow_unit: str | None = None,
    options: Sequence[str] | None = None,
    rain_options: Sequence[str] | None = None,
    flow_options: Sequence[str] | None = None,
    assume_mm: bool = False,
) -> Records:
    """Read and check every column. With `assume_mm`, rain without a stated unit is in mm."""
    from calib._base.timeaxis import require_comparable

    shared = parsed_options(options)
    if clash := sorted(shared.keys() & {"column", "unit", "to"}):
        raise InputError(
            f"-o {clash[0]} would hold for rain and flow alike. "
            "Use --rain, --flow, --rain-unit and --flow-unit."
        )
    for_rain = _own_options("rain", rain_options, rain_unit)
    for_flow = _own_options("flow", flow_options, flow_unit)
    requests = [_Request("rain", file, name, shared, for_rain, assume_mm) for name in rain]
    requests.append(_Request("flow", flow_file or file, flow, shared, for_flow))
    step = _common_step(requests)
    are_aligned = len({request.offset(step) for request in requests}) == 1
    *gauges, measured = (request.read(step, are_aligned) for request in requests)
    for name, gauge in zip(rain, gauges, strict=True):
        _require_one_zone(gauge.series, measured.series)
        require_comparable(_axis(gauge.series), _axis(measured.series), (repr(name), repr(flow)))
    return Records(dict(zip(rain, gauges, strict=True)), measured)


def parsed_options(settings: Sequence[str] | None) -> dict[str, Any]:
    """Return the reading options that texts of the form NAME=VALUE give."""
    options = dataclasses.asdict(reader_options(settings or [], None))
    return {name: value for name, value in options.items() if value is not None}


def _own_options(role: str, settings: Sequence[str] | None, unit: str | None) -> dict[str, Any]:
    options = parsed_options(settings)
    if clash := sorted(options.keys() & {"column", "to"}):
        raise InputError(
            f"Leave out --{role}-option {clash[0]}: --{role} names the column, and it is "
            f"converted to {_UNITS[role]}."
        )
    if unit and options.setdefault("unit", unit) != unit:
        raise InputError(f"--{role}-unit and --{role}-option unit differ. Give one of them.")
    return options


class _Request:
    """One column: what its rows are like, and the options that hold for it."""

    def __init__(
        self,
        role: str,
        file: Path,
        column: str,
        shared: dict[str, Any],
        own: dict[str, Any],
        assume_mm: bool = False,
    ) -> None:
        self.role, self.file, self.column = role, file, column
        given = {"column": column, **shared, **own}
        self._rows = self._read_rows(given)
        if assume_mm and self._rows.unit is None:
            self._rows, given["unit"] = dataclasses.replace(self._rows, unit="mm"), "mm"
            warn(
                f"{column!r} states no unit, and is taken to be in mm per step. If it is not, "
                "give --rain-unit.",
                code="unit_assumed",
                series=column,
                unit="mm",
            )
        self._is_rate = self._checked_unit_is_rate()
        unfit = self._unfit({name: shared[name] for name in shared if name not in own})
        self.options = {name: value for name, value in given.items() if name not in unfit}
        if self._rows.stamps == "end":
            self.options.setdefault("stamps", "end")

    @property
    def step(self) -> "pd.Timedelta | None":
        """The step that is asked for, or else that of the rows. Tips have none."""
        from calib.series._preparing.prepare import own_step
        from calib.series._source.options import Options

        options = Options(**self.options)
        if options.step or options.counts_tips:
            return options.duration("step")
        return own_step(dataclasses.replace(self._rows, absent=options.absent or self._rows.absent))

    def offset(self, step: "pd.Timedelta") -> float:
        """Return the seconds by which the stamps will lie after the whole steps of the day."""
        if not self._keeps_its_rows(step):
            return 0.0
        first = _axis(self._rows.series)[0]
        return ((first - first.normalize()) % step).total_seconds()

    def read(self, step: "pd.Timedelta", is_aligned: bool) -> Column:
        from calib._base.timeaxis import step_as_option
        from calib.series._read import read_for_model
        from calib.series._source.options import Options

        options, needed = dict(self.options), _UNITS[self.role]
        is_shifted = not is_aligned and bool(self.offset(step))
        if is_shifted or not self._keeps_its_rows(step):
            options["step"] = step_as_option(step)
        if "step" in options or "fill_gaps" in options:
            options["kind"] = self._kind()
        if self._rows.unit != needed:
            options["to"] = needed
        with _advice_for(self.role):
            series = read_for_model(self.file, Options(**options)).series
        if series.isna().all():
            raise InputError(f"{self.file}: {self.column!r} has no value. Check --{self.role}.")
        if is_shifted or self.step not in (None, step):
            warn(
                f"Rain and flow have different stamps, so {self.column!r} is resampled to "
                f"{options['step']}, with kind={options['kind']}.",
                code="resampled",
                column=self.column,
                step=options["step"],
            )
        self._warn_of_wet_rows_only()
        return Column(self.file, options, series)

    def _read_rows(self, options: dict[str, Any]) -> "Record":
        """Return the rows as the file has them, in the unit and on the clock that are given."""
        from calib.series._read import read_file
        from calib.series._source.options import Options
        from calib.series._source.record import Source
        from calib.series._source.steps import moved
        from calib.series._source.units import unit_name

        # What there is to warn of comes up again when the series is read in earnest.
        with _advice_for(self.role), held_back():
            given = Options(**options)
            rows = read_file(Source(self.file, given)).record
        if shift := given.duration("shift"):
            rows = dataclasses.replace(
                rows, series=rows.series.set_axis(moved(_axis(rows.series), shift))
            )
        return dataclasses.replace(rows, unit=unit_name(given.unit) or rows.unit)

    def _checked_unit_is_rate(self) -> bool:
        from calib.series._source.units import known_unit, parse_unit

        name, needed = self._rows.unit, _UNITS[self.role]
        unit, flag = parse_unit(name or ""), f"--{self.role}-unit"
        with within(self.file):
            if unit is None:
                stated = "no unit" if name is None else f"the unknown unit {name!r}"
                raise InputError(f"the file states {stated} for {self.column!r}. Give {flag}.")
            if unit.is_volume != known_unit(needed).is_volume:
                raise InputError(
                    f"{unit.name} cannot be converted to {needed} without an area. "
                    f"Check --{self.role} and {flag}."
                )
        return unit.seconds is not None

    def _unfit(self, shared: dict[str, Any]) -> list[str]:
        """Return the options given for both that can only be meant for the other series."""
        unfit = []
        if "kind" in shared and (shared["kind"] in _RATE_KINDS) != self._is_rate:
            unfit.append("kind")
        if self.role == "flow" and shared.get("absent") == "zero":
            unfit.append("absent")
        if self.role == "flow" and "tip_size" in shared:
            unfit.append("tip_size")
        other = "rain" if self.role == "flow" else "flow"
        if unfit:
            settings = [f"{name}={shared[name]}" for name in unfit]
            flags = " ".join(f"--{other}-option {setting}" for setting in settings)
            warn(
                f"-o {' -o '.join(settings)} would spoil the {self.role}, and is not applied to "
                f"it. Write {flags} instead.",
                code="option_not_applied",
                options=unfit,
            )
        if self.role == "rain" and "fill_gaps" in shared:
            warn(
                "-o fill_gaps also takes the rain's gaps for dry. Write --flow-option fill_gaps "
                "for the flow alone, and --rain-option fill_gaps as well if you mean both.",
                code="rain_gaps_filled",
            )
        return unfit

    def _kind(self) -> str:
        if "tip_size" in self.options:
            return str(self.options.get("kind", "tips"))
        usual = "mean" if self._is_rate else "amount"
        return str(self.options.get("kind") or self._rows.kind or usual)

    def _keeps_its_rows(self, step: "pd.Timedelta") -> bool:
        return (
            "step" not in self.options
            and self.step == step
            and self.options.get("absent", self._rows.absent) == "gap"
            and self._kind() not in ("tips", "cumulative")
        )

    def _warn_of_wet_rows_only(self) -> None:
        rows, axis = self._rows.series, _axis(self._rows.series)
        if self.role != "rain" or "absent" in self.options or self._rows.absent != "gap":
            return
        if len(rows) < 2 or self._kind() in ("tips", "cumulative"):
            return
        steps = (axis[-1] - axis[0]) / axis.to_series().diff().median()
        if steps > 2 * len(rows) and (rows > 0).mean() >= _NEARLY_ALL_WET:
            warn(
                f"{self.file} seems to list wet steps only, and the steps without a row count "
                "as gaps. If they were dry, give --rain-option absent=zero.",
                code="wet_steps_only",
                column=self.column,
            )


def _common_step(requests: list[_Request]) -> "pd.Timedelta":
    """Return the coarsest step, since a finer one would invent detail."""
    steps = [step for request in requests if (step := request.step)]
    if not steps:
        raise InputError("Neither rain nor flow has a regular step. Give one: -o step=5min.")
    return max(steps)


def _axis(series: "pd.Series[float]") -> "pd.DatetimeIndex":
    import pandas as pd

    return pd.DatetimeIndex(series.index)


def _require_one_zone(rain: "pd.Series[float]", flow: "pd.Series[float]") -> None:
    from calib._base.timeaxis import require_same_zone

    zones = {"rain": _axis(rain).tz, "flow": _axis(flow).tz}
    try:
        require_same_zone(_axis(rain), _axis(flow), ("the rain", "the flow"))
    except InputError:
        fixes = [f"--{role}-option timezone=ZONE" for role, zone in zones.items() if zone is None]
        raise InputError(
            f"The time zones differ: the rain has {zones['rain'] or 'none'}, the flow has "
            f"{zones['flow'] or 'none'}. Give "
            f"{' and '.join([*fixes, '-o to_timezone=ZONE'])}, with the site's zone in the last."
        ) from None


@contextmanager
def _advice_for(role: str) -> Iterator[None]:
    """Spell the reader's advice with the flag that gives an option to this series alone."""
    from calib.series._source.options import Options

    names = "|".join(field.name for field in dataclasses.fields(Options))
    option = re.compile(rf"(?<=\s)(?=(?:{names})=)")
    flag = f"--{role}-option "
    try:
        with held_back() as notices:
            yield
    except InputError as error:
        raise reworded(error, option.sub(flag, str(error))) from None
    for notice in notices:
        warn(Notice(option.sub(flag, notice), notice.code, **notice.figures))
