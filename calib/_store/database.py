"""The file, its schema and version, and the lock that admits one writer."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from calib._base.errors import StoreError

FILE = "runs.sqlite"
LOCK = "writer.lock"
FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"CALB")

SCHEMA = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE settings (key TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE runs (
    number INTEGER PRIMARY KEY, status TEXT NOT NULL, message TEXT NOT NULL,
    point BLOB NOT NULL, parameters BLOB NOT NULL, terms BLOB NOT NULL, objectives BLOB NOT NULL
);
CREATE TABLE residuals (run INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE notes (first_run INTEGER PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE series (
    kind TEXT NOT NULL, name TEXT NOT NULL, axis TEXT NOT NULL,
    stamps BLOB NOT NULL, data BLOB NOT NULL, PRIMARY KEY (kind, name)
);
CREATE TABLE simulations (label TEXT PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE band_members (run INTEGER PRIMARY KEY, data BLOB NOT NULL);
COMMIT;
"""
TABLES = ("settings", "runs", "residuals", "notes", "series", "simulations", "band_members")


def has_schema(database: sqlite3.Connection, folder: Path) -> bool:
    """Return False for an empty file, and refuse one that is foreign or too new."""
    if not database.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return False
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise StoreError(f"{folder / FILE} is not a calib run store. Give another folder.")
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
        raise StoreError(
            f"{folder} has store format {version}, and this calib reads up to {FORMAT_VERSION}. "
            "Upgrade hydrocalib."
        )
    return True


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turn the database's errors into one that names the store."""
    try:
        yield
    except sqlite3.Error as error:
        raise StoreError(
            f"Cannot use the run store {folder / FILE}: {error}. Check that the disk has room, "
            "and that the file is whole and yours to write."
        ) from error


@contextmanager
def writer_lock(folder: Path) -> Iterator[None]:
    """Hold an SQLite lock, which is portable and which the system frees if we are killed."""
    with closing(sqlite3.connect(folder / LOCK, timeout=0.5, isolation_level=None)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise StoreError(
                f"Another calibration is writing to {folder}. Wait for it, or give another store."
            ) from None
        yield


def is_being_written(folder: Path) -> bool:
    try:
        with closing(connect_read_only(folder / LOCK, timeout=0)) as lock:
            lock.execute("SELECT count(*) FROM sqlite_master")
    except sqlite3.OperationalError as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def connect_read_only(file: Path, timeout: float = 10) -> sqlite3.Connection:
    # In a folder that we may not write to, SQLite cannot make its index of the write-ahead log.
    is_frozen = not os.access(file.parent, os.W_OK) and not Path(f"{file}-wal").exists()
    address = f"{file.resolve().as_uri()}?mode=ro{'&immutable=1' if is_frozen else ''}"
    return sqlite3.connect(address, uri=True, timeout=timeout, isolation_level=None)
