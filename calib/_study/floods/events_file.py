"""The table of flood events that a study leaves for editing."""

import tempfile
from pathlib import Path

import pandas as pd

from calib import events
from calib._base.errors import InputError
from calib._base.notices import warn


def offer_events(table: pd.DataFrame, path: Path) -> Path | None:
    """Write the table unless the file is there. Return the path if it now holds this table."""
    try:
        if not (path.exists() or path.is_symlink()):
            events.write(table, path)
        elif path.read_bytes() != _as_written(table, path.name):
            warn(
                f"{path.name} differs from the events found now. It is neither used nor "
                f'overwritten. To use it, give file = "{path.name}" under [events]. To get a '
                "fresh one, delete it.",
                code="events_file_unused",
                file=path.name,
            )
            return None
    except (OSError, InputError) as error:
        warn(
            f"The table of events is not written: {error}", code="file_not_written", file=path.name
        )
        return None
    return path


def _as_written(table: pd.DataFrame, name: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        events.write(table, file := Path(folder, name))
        return file.read_bytes()
