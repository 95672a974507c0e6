"""The runs of given values that a store held before its present one."""

import dataclasses
import itertools
import json
import sqlite3
from contextlib import closing
from pathlib import Path

from calib._base.files import replacing
from calib._store.database import FILE
from calib._store.records import StudyRecord

EARLIER = "earlier"


def keep_copy(database: sqlite3.Connection, folder: Path, study: StudyRecord | None) -> None:
    """Copy a store's database into a new run folder within it, under the next free number."""
    names = (f"{EARLIER}/{number}" for number in itertools.count(1))
    name = next(each for each in names if not (folder / each).exists())
    (folder / name).mkdir(parents=True)
    moved = study and dataclasses.asdict(study.seen_from(name))
    with replacing(folder / name / FILE) as temporary, closing(sqlite3.connect(temporary)) as copy:
        database.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
        with copy:
            copy.execute("REPLACE INTO settings VALUES ('study', ?)", [json.dumps(moved)])


def earlier_runs(folder: Path) -> list[Path]:
    """Return their folders, from the oldest on."""
    found = [file.parent for file in folder.glob(f"{EARLIER}/*/{FILE}")]
    return sorted((each for each in found if each.name.isdecimal()), key=lambda p: int(p.name))
