"""What a reader is given, and what it returns."""

import copy
import io
import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Literal, Protocol

import pandas as pd

from calib._base.errors import InputError
from calib._base.registry import registered
from calib._base.types import Ints
from calib.series._source import archives
from calib.series._source.options import Kind, Options, Stamps
from calib.series._source.peaks import PeakFacts
from calib.series._source.text import (
    FilePath,
    decode,
    existing_file,
    has_rows_of_numbers,
    preview,
    read_bytes,
)

_HEAD_BYTES = 2**17
_MOST_LISTED = 30
# Such files describe the data beside them, at times in tables with dates of their own.
_DESCRIPTIONS = re.compile(
    r"(stations?_?)?meta_?dat|read_?me|liesmich|lisez|licen[cs]e|lizenz|.*\.(pdf|docx?|odt)$"
    r"|(.*[_ -])?notes?\.txt$",
    re.I,
)


class Source:
    """A file, with the keywords of `read_series` as the attributes of `options`.

    An archive stands for the file within it, unless a reader recognises the archive itself.

    Attributes:
        origin: How messages name the file, and its member if it is a zip archive.
    """

    def __init__(self, path: FilePath, options: Options) -> None:
        self._file = existing_file(path)
        self.origin = str(self._file)
        self.options = options
        self.encoding: str | None = None
        self.member: str | None = None
        self._unpack: Callable[[], bytes] | None = None
        self.first_bytes = read_bytes(self._file, _HEAD_BYTES)
        self.container = archives.container_of(self.first_bytes, lambda: self._file)
        if options.member is not None and self.container != "zip":
            raise self.error("this is no zip archive, so leave out member=.")
        if self.container in archives.ARCHIVES and not self._is_recognised():
            self._open_archive(self.container)

    @cached_property
    def path(self) -> Path:
        """A file that holds the content. For the member of an archive it is a temporary copy."""
        if self._unpack is None:
            return self._file
        folder = tempfile.mkdtemp(prefix="calib-")
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        # Of the name in the archive, only a plain ending reaches the disk.
        ending = re.search(r"\.[A-Za-z0-9]{1,10}\Z", self.member or self._file.stem)
        file = Path(folder, "member" + (ending[0] if ending else ""))
        file.write_bytes(self.content)
        return file

    @property
    def content(self) -> bytes:
        """The whole file as bytes, unpacked if it is in an archive."""
        return self._unpack() if self._unpack else read_bytes(self._file)

    @cached_property
    def head(self) -> str:
        """The start of the file as text, for recognising it. Works on binary files too."""
        return preview(self.first_bytes)

    @cached_property
    def text(self) -> str:
        """The whole file, decoded, with line feeds as line ends."""
        text, self.encoding = decode(self.content, self.origin, self.options.encoding)
        if not text or text.isspace():
            raise self.error("the file is empty.")
        return text

    def error(self, message: str, line: int | None = None) -> InputError:
        """Return an error that names the file and the line."""
        return InputError(f"{self.origin}{'' if line is None else f', line {line}'}: {message}")

    def _is_recognised(self) -> bool:
        for reader in registered("reader").values():
            with suppress(InputError):  # from a reader that asks for the text of a binary file
                if reader.recognises(self):
                    return True
        return False

    def _open_archive(self, kind: str) -> None:
        with archives.members_of(self._file, kind) as members:
            self._become(self._choose(members))
            if self.container == "tar":
                raise self.error(archives.not_read("tar"))
            if self.container in archives.ARCHIVES:
                raise self.error("this is an archive within an archive. Unpack the outer one.")
            # Read it while the archive is open. Only its end shows whether it is whole.
            _ = self.content

    def _become(self, member: archives.Member) -> None:
        for cached in ("path", "head", "text"):
            vars(self).pop(cached, None)
        self.member, self.origin, self._unpack = member.name, member.origin, cache(member.read)
        self.first_bytes = member.read(_HEAD_BYTES)
        self.container = archives.container_of(self.first_bytes, lambda: io.BytesIO(self.content))

    def _choose(self, members: list[archives.Member]) -> archives.Member:
        if not members:
            raise self.error("the archive holds no file.")
        if self.options.member is not None:
            return archives.named(members, str(self.options.member), self._file)
        if len(members) == 1:
            return members[0]
        found = list(islice(filter(self._may_hold_data, members), _MOST_LISTED + 1))
        if len(found) == 1:
            return found[0]
        offered = found or members
        names = ", ".join(repr(each.name) for each in offered[:_MOST_LISTED])
        more = ", …" if offered[_MOST_LISTED:] else ""
        raise self.error(f"there are several members: {names}{more}. Choose one with member=.")

    def _may_hold_data(self, member: archives.Member) -> bool:
        """In doubt it does, so that the user is asked."""
        if _DESCRIPTIONS.match(PurePosixPath(member.name or "").name):
            return False
        if member.read(2) == b"PK":  # a workbook or an archive, which need not be unpacked to tell
            return True
        inner = copy.copy(self)
        inner._become(member)
        return bool(inner.container) or has_rows_of_numbers(inner.head) or inner._is_recognised()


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
    peaks: PeakFacts | None = None  # where the values are flood peaks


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
