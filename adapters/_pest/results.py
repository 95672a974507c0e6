"""The files in which PEST's users look for a result."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from calib.plugin import replacing

from .observations import Observation
from .parameters import ParameterEntry

_RESIDUAL_COLUMNS = ("Name", "Group", "Measured", "Modelled", "Residual", "Weight")


def parameter_file(entries: Mapping[str, ParameterEntry], values: Mapping[str, float]) -> bytes:
    """Return case.par: each parameter's name, value, scale and offset."""
    rows = [(name, values[name], each.scale, each.offset) for name, each in entries.items()]
    return f"double point\n{_table(rows)}".encode()


def residual_file(observations: Iterable[Observation], modelled: Iterable[float]) -> bytes:
    """Return case.res. As in PEST, a residual is the measured value less the modelled."""
    rows = [
        (each.name, each.group, each.value, value, each.value - value, each.weight)
        for each, value in zip(observations, modelled, strict=True)
    ]
    return _table([_RESIDUAL_COLUMNS, *rows]).encode()


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with replacing(folder / name) as temporary:
            temporary.write_bytes(content)


def _table(rows: Iterable[Iterable[object]]) -> str:
    return "".join("".join(f" {cell!s:<24}" for cell in row).rstrip() + "\n" for row in rows)
