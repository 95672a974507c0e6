"""Writes a table of events without losing one that the user may have edited."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING

import calib
from calib._base.files import replacing
from calib.cli._output import print_problem

if TYPE_CHECKING:
    import pandas as pd


def write_events(table: "pd.DataFrame", path: Path) -> None:
    with replacing(path) as temporary:
        calib.events.write(table, temporary)
        if path.exists() and path.read_bytes() != temporary.read_bytes():
            names = (path.with_stem(f"{path.stem}.{number}") for number in itertools.count(1))
            kept = path.rename(next(name for name in names if not name.exists()))
            print_problem("Note", f"The earlier {path.name} is kept as {kept}.")
