"""`calib init`: write a study file to start from."""

import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from calib._base.errors import InputError
from calib._base.files import relative_path, replacing
from calib._base.toml import as_toml
from calib.cli._output import print_table
from calib.cli._records import (
    Column,
    FlowFile,
    FlowOptions,
    RainOptions,
    Records,
    SharedOptions,
    read_records,
)

_WIDTH = 100


def init(
    target: Annotated[Path, Argument(help="A folder, or the name of a .toml file.")] = Path(),
    data: Annotated[Path | None, Option(help="Your table of rain and flow.")] = None,
    rain: Annotated[
        list[str] | None, Option(help="Its rain column. Repeat for each gauge.")
    ] = None,
    flow: Annotated[str | None, Option(help="Its flow column.")] = None,
    flow_file: FlowFile = None,
    rain_unit: Annotated[str | None, Option(help="Such as mm, unless the file says.")] = None,
    flow_unit: Annotated[str | None, Option(help="Such as L/s, unless the file says.")] = None,
    option: SharedOptions = None,
    rain_option: RainOptions = None,
    flow_option: FlowOptions = None,
    area_ha: Annotated[float | None, Option(help="The paved area, if you know it.")] = None,
    structure: Annotated[
        str | None, Option(help="paved, slow, wetness or seasonal. Else the record decides.")
    ] = None,
) -> None:
    """Write a study file: for your own sewer record with --data, or else with synthetic data."""
    from calib._base.checks import positive
    from calib.cli._examples import example_files

    study = target if target.suffix == ".toml" else target / "study.toml"
    reading: dict[str, Any] = {
        "flow_file": flow_file,
        "rain_unit": rain_unit,
        "flow_unit": flow_unit,
    }
    reading |= {"options": option, "rain_options": rain_option, "flow_options": flow_option}
    if data and rain and flow:
        _require_absent(study.parent, [study.name])
        area = None if area_ha is None else positive(area_ha, "--area-ha")
        records = read_records(data, rain, flow, **reading, assume_mm=True)
        files = {study.name: _sewer_study(records, study.parent, area, structure)}
    elif any((data, rain, flow, area_ha is not None, structure, *reading.values())):
        raise InputError("For your own record, give all of --data, --rain and --flow.")
    else:
        files = example_files("sewer")
        files[study.name] = files.pop("study.toml")
        _require_absent(study.parent, files)
    write_missing(study.parent, files)
    print(f"Wrote {study}. Edit it if you like, then: calib run {study}")


def _sewer_study(records: Records, folder: Path, area: float | None, structure: str | None) -> str:
    """Choose the structure, say why, and return the text of its study."""
    from calib._base.registry import lookup

    choice = lookup("model", "kosim").choose(
        records.gauges, records.flow.series, area_ha=area, structure=structure
    )
    if len(choice.nse):
        marks = ("chosen" if name == choice.structure else "" for name in choice.nse.index)
        rows = zip(choice.nse.index, choice.nse.round(3).tolist(), marks, strict=True)
        print_table(["structure", "NSE where unseen", ""], rows)
        print()
    print(textwrap.fill(choice.reason, _WIDTH), end="\n\n")
    count = len(records.rain)
    names = ["rain"] if count == 1 else [f"rain_{n + 1}" for n in range(count)]
    columns = {**dict(zip(names, records.rain.values(), strict=True)), "flow": records.flow}
    opening = textwrap.fill(choice.reason, _WIDTH, initial_indent="# ", subsequent_indent="# ")
    return "\n".join(
        [
            f"{opening}\n# Run it with `calib run`. Paths are relative to this file.\n",
            *(_data_table(name, column, folder) for name, column in columns.items()),
            choice.study(names, "flow"),
        ]
    )


def _data_table(name: str, column: Column, folder: Path) -> str:
    from calib.series._source.text import existing_file

    keys = {"file": relative_path(existing_file(column.file).resolve(), folder), **column.options}
    return f"[data.{name}]\n" + "".join(
        f"{key} = {as_toml(value)}\n" for key, value in keys.items()
    )


def _require_absent(folder: Path, names: Iterable[str]) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already. Give another folder.")


def write_missing(folder: Path, files: Mapping[str, str]) -> None:
    """Write the files that are not there yet. One that the user may have edited stays."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if not (folder / name).exists():
            with replacing(folder / name) as temporary:
                temporary.write_text(text, encoding="utf-8")
