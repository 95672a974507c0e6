"""What a reader is given, and what it returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol

import pandas as pd

from calib._base.errors import InputError
from calib._base.types import Ints
from calib.series._source.options import Kind, Options, Stamps
from calib.series._source.text import FilePath, decode, existing_file, preview, read_bytes

_HEAD_BYTES = 2**17


class Source:
    """A file, with the keywords of `read_series` as the attributes of `options`."""

    def __init__(self, path: FilePath, options: Options) -> None:
        self.path = existing_file(path)
        self.options = options
        self.encoding: str | None = None
        self.first_bytes = read_bytes(self.path, _HEAD_BYTES)

    @cached_property
    def head(self) -> str:
        """The start of the file as text, for recognising it. Works on binary files too."""
        return preview(self.first_bytes)

    @cached_property
    def text(self) -> str:
        """The whole file, decoded, with line feeds as line ends."""
        text, self.encoding = decode(read_bytes(self.path), self.path, self.options.encoding)
        if not text or text.isspace():
            raise self.error("the file is empty.")
        return text

    def error(self, message: str, line: int | None = None) -> InputError:
        """Return an error that names the file and the line."""
        return InputError(f"{self.path}{'' if line is None else f', line {line}'}: {message}")


@dataclass(frozen=True)
class Record:
    """A file's own rows in its own order, and what its format says about them."""

    series: "pd.Series[float]"
    lines: Ints | None = None  # of each row, for messages
    unit: str | None = None
    timezone: str | None = None  # used when another zone is asked for
    kind: Kind | None = None
    stamps: Stamps = "start"
    absent: Literal["gap", "zero", "held"] = "gap"  # "held": zero, except after a gap
    interval: pd.Timedelta | None = None  # the time that one row covers
    details: Mapping[str, str] = field(default_factory=dict)  # shown by `calib inspect`


class Reader(Protocol):
    """A file format, registered through the `calib_readers` hook."""

    def recognises(self, source: Source) -> bool:
        """Whether the file's content is of this format."""

    def read(self, source: Source) -> Record:
        """Return the column asked for, or else the format's main value."""


class SeveralColumnsError(InputError):
    """The file holds several series, and none was chosen."""

    def __init__(self, message: str, names: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.names = list(names)


class NoTimeError(InputError):
    """The file holds values, but nothing that tells their time."""
