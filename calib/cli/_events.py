"""`calib events`: find the rain events in a record."""

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import calib
from calib._base.errors import InputError, unknown_name
from calib.cli._output import JsonFlag, print_fields, print_json, print_table
from calib.cli._records import (
    FlowFile,
    FlowOptions,
    RainOptions,
    SharedOptions,
    parsed_options,
    read_records,
)
from calib.cli._tables import write_events

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = {
    "rain_depth": "rain mm",
    "peak_intensity": "peak mm/h",
    "peak_flow": "peak m3/s",
    "runoff_depth": "runoff mm",
}
_FLAGS = ("uneven_rain", "rain_gap", "missing_data")
_TABLE_OPTIONS = ("sheet", "encoding", "day_first", "date_format")


def events(
    file: Annotated[Path, Argument(help="The record of rain and flow.")],
    rain: Annotated[list[str], Option(help="Rain column. Repeat for each gauge.")],
    flow: Annotated[str, Option(help="Flow column.")],
    rain_unit: Annotated[str | None, Option(help="Such as mm, unless the file says.")] = None,
    flow_unit: Annotated[str | None, Option(help="Such as L/s, unless the file says.")] = None,
    flow_file: FlowFile = None,
    option: SharedOptions = None,
    rain_option: RainOptions = None,
    flow_option: FlowOptions = None,
    area_ha: Annotated[float | None, Option(help="Area for runoff depths.")] = None,
    dry_weather: Annotated[float | None, Option(help="A constant in m3/s.")] = None,
    min_depth: Annotated[float | None, Option(help="Least rain in mm (5).")] = None,
    min_intensity: Annotated[float | None, Option(help="Least mm in 60 min (2.5).")] = None,
    min_peak: Annotated[float | None, Option(help="Least later peak in m3/s.")] = None,
    tail_time: Annotated[float | None, Option(help="Fix the tail time, in min.")] = None,
    max_tail_time: Annotated[
        float | None, Option(help="Its limit in min (240; slow: 7200).")
    ] = None,
    recession: Annotated[str | None, Option(help="fast, or slow for days of inflow.")] = None,
    base_flow: Annotated[str | None, Option(help="constant or drifting.")] = None,
    edited: Annotated[Path | None, Option(help="Take start and end from this table.")] = None,
    edited_option: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Such as day_first=true.")
    ] = None,
    select: Annotated[str | None, Option(help="auto, rank, grid, quantile or random.")] = None,
    count: Annotated[int | None, Option(help="How many events to select.")] = None,
    seed: Annotated[int, Option(help="For --select random.")] = 0,
    output: Annotated[Path | None, Option(help="Write all events to .csv or .xlsx.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Find the rain events in a record, or recompute an edited table of them."""
    detection = _given(
        min_depth=min_depth,
        min_intensity=min_intensity,
        min_peak=min_peak,
        tail_time=tail_time,
        max_tail_time=max_tail_time,
    )
    if edited and detection:
        flag = next(iter(detection)).replace("_", "-")
        raise InputError(f"--edited gives the events' times, so leave out --{flag}.")
    _protect_inputs(output, file, flow_file)
    records = read_records(
        file,
        rain,
        flow,
        flow_file=flow_file,
        rain_unit=rain_unit,
        flow_unit=flow_unit,
        options=option,
        rain_options=rain_option,
        flow_options=flow_option,
    )
    gauges, measured = records.gauges, records.flow.series
    site = _given(
        area_ha=area_ha, dry_weather=dry_weather, recession=recession, base_flow=base_flow
    )
    if edited:
        table = calib.events.read(edited, gauges, measured, **site, **_table_options(edited_option))
    else:
        table = calib.events.detect(gauges, measured, **site, **detection)
    summary = _summary(table)
    if select or count is not None:
        chosen = calib.events.select(table, count, method=select or "auto", seed=seed)
        summary["selected"] = chosen.index.tolist()
    if output:
        write_events(table, output)
    (_print_document if as_json else _print_tables)(table, summary)


def _given(**options: object) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _table_options(settings: list[str] | None) -> dict[str, Any]:
    options = parsed_options(settings)
    if unknown := sorted(options.keys() - _TABLE_OPTIONS):
        raise unknown_name("--edited-option", unknown[0], _TABLE_OPTIONS)
    return options


def _protect_inputs(output: Path | None, *records: Path | None) -> None:
    if output and output.exists() and any(path and path.samefile(output) for path in records):
        raise InputError(f"--output would overwrite the record {output}. Choose another name.")


def _summary(table: "pd.DataFrame") -> dict[str, Any]:
    """Return what the events say together. Too few of them are no reason to show nothing."""
    summary: dict[str, Any] = {"notes": []}
    parts: dict[str, Callable[[], object]] = {
        "regression": lambda: dataclasses.asdict(calib.events.regression(table)),
        "correlations": lambda: calib.events.correlations(table).to_dict(),
        "main_factors": lambda: calib.events.main_factors(table).to_dict("records"),
    }
    for name, compute in parts.items():
        try:
            summary[name] = compute()
        except InputError as error:
            summary[name] = None
            summary["notes"].append(str(error))
    return summary | {"notes": list(dict.fromkeys(summary["notes"]))}


def _print_document(table: "pd.DataFrame", summary: dict[str, Any]) -> None:
    print_json({"events": table.reset_index().to_dict("records"), **summary})


def _print_tables(table: "pd.DataFrame", summary: dict[str, Any]) -> None:
    rows = table.reset_index().to_dict("records")
    print_table(["event", "start", "end", *_SHOWN.values(), "flags"], map(_event_line, rows))
    print()
    print_fields(_fields(table, summary))
    if factors := summary["main_factors"]:
        print()
        print_table(
            ["main factor", *map(str, range(1, len(factors) + 1))],
            ([name, *(round(factor[name], 2) for factor in factors)] for name in factors[0]),
        )
    for note in summary["notes"]:
        print(f"\n{note}")


def _event_line(row: dict[Any, Any]) -> list[object]:
    times = (str(row[name].tz_localize(None)).removesuffix(":00") for name in ("start", "end"))
    flags = " ".join(name for name in _FLAGS if row[name])
    return [row["event"], *times, *(row[name] for name in _SHOWN), flags]


def _fields(table: "pd.DataFrame", summary: dict[str, Any]) -> dict[str, object]:
    fields: dict[str, object] = {"Events": len(table)}
    if "tail_time" in table:
        fields["Tail time (min)"] = table["tail_time"].iloc[0]
    if line := summary["regression"]:
        fields["Runoff coefficient"] = line["runoff_coefficient"]
        fields["Initial loss (mm)"] = line["initial_loss"]
        fields["R squared"] = line["r_squared"]
    if "selected" in summary:
        fields["Selected"] = ", ".join(map(str, summary["selected"]))
    return fields
