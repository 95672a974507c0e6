"""Writes a search to its store while it runs."""

import dataclasses
import itertools
import json
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib._base.errors import StoreError
from calib._base.types import Floats
from calib._store.catchments import pack_catchments
from calib._store.database import FILE, SCHEMA, TABLES, explained, has_schema, writer_lock
from calib._store.earlier import keep_copy
from calib._store.encoding import pack, pack_ranges, pack_rows, pack_series, unpack
from calib._store.reader import read_from
from calib._store.runs import Archive
from calib._store.settings import pack_codes, pack_problem, pack_spills, pack_state

_COMMIT_SECONDS = 0.05


class NoStore:
    """Stands in for a writer when runs stay in memory."""

    def read(self) -> Archive | None:
        return None

    def set_aside(self, stored: Archive) -> None: ...
    def begin(self, archive: Archive, *, is_new: bool) -> None: ...
    def add_runs(self, numbers: list[int]) -> None: ...
    def add_notes(self, first: int) -> None: ...
    def add_residuals(self, number: int, residuals: Floats) -> None: ...
    def forget(self, numbers: list[int]) -> None: ...
    def save(self) -> None: ...

    def residuals(self, number: int) -> Floats:
        raise StoreError("Without a store there are no runs to replay.")


class Writer:
    """Commits a slow run as it ends, and quick ones several times a second."""

    def __init__(self, database: sqlite3.Connection, folder: Path) -> None:
        self._database, self._folder = database, folder
        self._archive: Archive
        self._runs: deque[list[int]] = deque()
        self._notes: deque[int] = deque()
        self._residuals: deque[tuple[int, bytes]] = deque()
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._timer = threading.Thread(target=self._commit_stragglers, daemon=True)
        self._due = 0.0

    def read(self) -> Archive | None:
        """Return the run to continue. One in which nothing succeeded is begun afresh."""
        archive = read_from(self._database, self._folder)
        return archive if archive is not None and archive.runs.succeeded.size else None

    def set_aside(self, stored: Archive) -> None:
        """Keep a copy of what `read` returned, before a new run begins in its place."""
        keep_copy(self._database, self._folder, stored.study)

    def begin(self, archive: Archive, *, is_new: bool) -> None:
        self._archive, database = archive, self._database
        archive.folder = self._folder
        database.execute("PRAGMA journal_mode = WAL")  # readers and the writer do not wait
        database.execute("PRAGMA synchronous = NORMAL")
        if not has_schema(database, self._folder):
            database.executescript(SCHEMA)
        with database:
            if is_new:
                self._write_setup()
                self._runs.append(archive.runs.finished.tolist())
            self._write_settings(
                **_state_of(archive),
                study=archive.study and dataclasses.asdict(archive.study),
                cautions=archive.cautions,
                plan=dataclasses.asdict(archive.plan),
                kind=dataclasses.asdict(archive.kind),
            )
        self._timer.start()

    def add_runs(self, numbers: list[int]) -> None:
        self._runs.append(numbers)
        if time.monotonic() >= self._due:
            self._commit()

    def add_notes(self, first: int) -> None:
        self._notes.append(first)

    def add_residuals(self, number: int, residuals: Floats) -> None:
        """Call this before `add_runs`, so that no run is committed without its residuals."""
        self._residuals.append((number, pack(residuals)))

    def residuals(self, number: int) -> Floats:
        with self._lock:
            query = "SELECT data FROM residuals WHERE run = ?"
            found = self._database.execute(query, (number,)).fetchone()
        return unpack(found[0] if found else b"")

    def forget(self, numbers: list[int]) -> None:
        """Take failed runs out of the archive and the store."""
        self._commit()
        firsts = self._archive.runs.forget(numbers)
        with self._lock, self._database as database:
            database.executemany("DELETE FROM runs WHERE number = ?", zip(numbers))
            database.executemany("DELETE FROM notes WHERE first_run = ?", zip(firsts))

    def save(self) -> None:
        """Write the state and the simulations, and all that is still waiting."""
        self._commit()
        archive = self._archive
        series: dict[str, dict[Any, Floats]] = {
            "simulations": archive.simulations,
            "band_members": archive.ensemble.members,
        }
        with self._lock, self._database as database:
            self._write_settings(
                **_state_of(archive),
                band_rows=pack_ranges(archive.ensemble.rows),
                glue=archive.glue and dataclasses.asdict(archive.glue),
                long_term=pack_spills(archive.long_term),
                catchments=pack_catchments(archive.catchments),
                optima=list(archive.optima.items()),
                leg=dataclasses.asdict(archive.leg),
            )
            for table, by_key in series.items():
                database.execute(f"DELETE FROM {table}")
                rows = ((key, pack(data)) for key, data in by_key.items())
                database.executemany(f"INSERT INTO {table} VALUES (?, ?)", rows)

    def close(self) -> None:
        if self._timer.is_alive():
            self._stop.set()
            self._timer.join()
            self._commit()
            with suppress(sqlite3.OperationalError):  # a reader may be in the way
                self._database.execute("PRAGMA busy_timeout = 0")
                self._database.execute("PRAGMA journal_mode = DELETE")  # one file, safe to copy

    def _commit_stragglers(self) -> None:
        """Quick runs must not wait for a slow one that follows them."""
        while not self._stop.wait(5 * _COMMIT_SECONDS):
            with suppress(sqlite3.Error):  # the rows stay in line, and the search meets the error
                self._commit()

    def _commit(self) -> None:
        with self._lock:
            batches, firsts = list(self._runs.copy()), list(self._notes.copy())
            residuals = list(self._residuals.copy())
            with self._database as database:
                if residuals:
                    database.executemany("REPLACE INTO residuals VALUES (?, ?)", residuals)
                if batches:
                    rows = self._rows(list(itertools.chain.from_iterable(batches)))
                    database.executemany("REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
                notes = [(first, json.dumps(self._archive.runs.notes[first])) for first in firsts]
                database.executemany("REPLACE INTO notes VALUES (?, ?)", notes)
            # Only now do they leave the line, so that Ctrl-C in between loses nothing.
            lines = ((self._runs, batches), (self._notes, firsts), (self._residuals, residuals))
            for line, written in lines:
                for _ in written:
                    line.popleft()
            if batches:
                self._due = time.monotonic() + _COMMIT_SECONDS

    def _rows(self, numbers: list[int]) -> Iterator[tuple[Any, ...]]:
        runs, rows = self._archive.runs, np.array(numbers, dtype=int)
        with np.errstate(over="ignore"):
            objectives = self._archive.objectives(runs.terms[rows])
        arrays = (runs.points[rows], runs.values[rows], runs.terms[rows], objectives)
        states = [runs.failures.get(number, ("ok", "")) for number in numbers]
        return zip(numbers, *zip(*states, strict=True), *map(pack_rows, arrays), strict=True)

    def _write_setup(self) -> None:
        archive, record = self._archive, self._archive.record
        for table in TABLES:
            self._database.execute(f"DELETE FROM {table}")
        self._write_settings(
            origin=dataclasses.asdict(archive.origin),
            problem=pack_problem(archive.problem),
            objectives=archive.objectives.describe(),
            period=record and [str(record.first), str(record.last)],
        )
        series = [("input", name, each) for name, each in archive.inputs.items()]
        if record is not None:
            series += [("observed", gauge.name, gauge.observed) for gauge in record.gauges]
            series += [
                ("band", g.name, g.uncertainty.half_width) for g in record.gauges if g.uncertainty
            ]
            series.append(("gaps", "", pd.Series(np.nan, index=record.gaps)))
        rows = ((kind, name, *pack_series(each)) for kind, name, each in series)
        self._database.executemany("INSERT INTO series VALUES (?, ?, ?, ?, ?)", rows)

    def _write_settings(self, **settings: object) -> None:
        rows = [(key, json.dumps(value)) for key, value in settings.items()]
        self._database.executemany("REPLACE INTO settings VALUES (?, ?)", rows)


@contextmanager
def open_store(folder: Path | None) -> Iterator[Writer | NoStore]:
    """Yield the one writer of a folder."""
    if folder is None:
        yield NoStore()
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StoreError(f"Cannot make the run folder {folder}: {error.strerror}.") from None
    with (
        explained(folder),
        writer_lock(folder),
        closing(sqlite3.connect(folder / FILE, timeout=30, check_same_thread=False)) as database,
        closing(Writer(database, folder)) as writer,
    ):
        yield writer


def _state_of(archive: Archive) -> dict[str, object]:
    notices = [*archive.cautions, *archive.state.warnings]
    if archive.long_term is not None:
        notices += archive.long_term.spills.warnings
    return {"state": pack_state(archive.state), "warning_codes": pack_codes(notices)}
