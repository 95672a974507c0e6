"""`calib init`: write a study file to start from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from calib._base.errors import InputError
from calib._base.files import relative_path, replacing
from calib._base.notices import held_back


def init(
    target: Annotated[Path, Argument(help="A folder, or the name of a .toml file.")] = Path(),
    data: Annotated[Path | None, Option(help="Your table of rain and flow.")] = None,
    rain: Annotated[
        list[str] | None, Option(help="Its rain column. Repeat for each gauge.")
    ] = None,
    flow: Annotated[str | None, Option(help="Its flow column.")] = None,
    rain_unit: Annotated[str | None, Option(help="Such as mm, unless the file says.")] = None,
    flow_unit: Annotated[str | None, Option(help="Such as L/s, unless the file says.")] = None,
    area_ha: Annotated[float | None, Option(help="The paved area.")] = None,
) -> None:
    """Write a study file: for your own sewer record with --data, or else with synthetic data."""
    from calib._base.checks import positive
    from calib.cli._examples import example_files, sewer_study
    from calib.series._source.text import existing_file

    study = target if target.suffix == ".toml" else target / "study.toml"
    if data and rain and flow and area_ha is not None:
        positive(area_ha, "--area-ha")
        path = relative_path(existing_file(data).resolve(), study.parent)
        gauges = {column: rain_unit or _stated_unit(data, column) for column in rain}
        flow_unit = flow_unit or _stated_unit(data, flow)
        files = {"study.toml": sewer_study(path, gauges, flow, flow_unit, area_ha)}
    elif any((data, rain, flow, rain_unit, flow_unit, area_ha)):
        raise InputError("For your own record, give all of --data, --rain, --flow and --area-ha.")
    else:
        files = example_files("sewer")
    files[study.name] = files.pop("study.toml")
    for name in files:
        if (study.parent / name).exists():
            raise InputError(f"{study.parent / name} exists already. Give another folder.")
    write_missing(study.parent, files)
    print(f"Wrote {study}. Edit it if you like, then: calib run {study}")


def _stated_unit(file: Path, column: str) -> str | None:
    """Faults of the file are left to `calib run`, when the study can hold the options for them."""
    from calib.series._read import read_record
    from calib.series._source.options import Options
    from calib.series._source.units import parse_unit

    try:
        with held_back():
            unit = read_record(file, Options(column=column)).unit
    except InputError:
        return None
    return unit if parse_unit(unit or "") else None


def write_missing(folder: Path, files: Mapping[str, str]) -> None:
    """Write the files that are not there yet. One that the user may have edited stays."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if not (folder / name).exists():
            with replacing(folder / name) as temporary:
                temporary.write_text(text, encoding="utf-8")
