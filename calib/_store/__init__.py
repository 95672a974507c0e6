"""The run store: a folder with one SQLite file of plain data. See docs/store.md."""

from calib._store.database import is_being_written
from calib._store.reader import read_archive
from calib._store.writer import NoStore, Writer, open_store

__all__ = ["NoStore", "Writer", "is_being_written", "open_store", "read_archive"]
