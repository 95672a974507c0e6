"""Tells archives and workbooks by their content, and unpacks a member in memory."""

import bz2
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from calib._base.errors import InputError, unknown_name, within

MOST_MEMBERS = 10_000
MOST_UNPACKED_BYTES = 2**30
_CHUNK = 2**20

_MARKS = {
    "zip": rb"PK(\x03\x04|\x05\x06)",
    "gz": rb"\x1f\x8b\x08",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "tar": rb".{257}ustar(\x00|  \x00)",
    "7z": rb"7z\xbc\xaf\x27\x1c",
    "rar": rb"Rar!\x1a\x07",
    "zst": rb"\x28\xb5\x2f\xfd",
    "Z": rb"\x1f\x9d",
    # Excel 97 and later wrap the records that earlier versions wrote bare.
    "xls": rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00..[\x05\x10\x00]",
}
# A workbook of these kinds is a zip file with such a part.
_WORKBOOK_PARTS = {
    "xlsb": r"xl/workbook\.bin",
    "xlsx": r"xl/workbook\d*\.xml|_rels/\.rels",
    "ods": r"META-INF/manifest\.xml",
}
_STREAMS: dict[str, Callable[[Path], Any]] = {"gz": gzip.open, "bz2": bz2.open, "xz": lzma.open}
WORKBOOKS = ("xls", *_WORKBOOK_PARTS)
ARCHIVES = tuple(kind for kind in _MARKS if kind not in WORKBOOKS)

_DAMAGE = (EOFError, OSError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_LEFT_BY_SYSTEMS = re.compile(r"(^|/)(__MACOSX/|\._|~\$|(\.DS_Store|Thumbs\.db|desktop\.ini)$)")


@dataclass(frozen=True)
class Member:
    """A file within an archive. That of a gz, bz2 or xz file has no name."""

    name: str | None
    origin: str  # for messages
    open: Callable[[], IO[bytes]]

    def read(self, count: int | None = None) -> bytes:
        """Return the first bytes or all. They are counted as they come, since headers can lie."""
        with _unpacking(self.origin), self.open() as stream:
            if count is not None:
                return stream.read(count)
            content = io.BytesIO()
            while chunk := stream.read(_CHUNK):
                require_unpackable(content.tell() + len(chunk), self.origin)
                content.write(chunk)
            return content.getvalue()


def container_of(first_bytes: bytes, whole: Callable[[], Path | IO[bytes]]) -> str | None:
    """Return the kind of archive or workbook, if the file is one."""
    kinds = (kind for kind, mark in _MARKS.items() if re.match(mark, first_bytes, re.DOTALL))
    if (kind := next(kinds, None)) != "zip":
        return kind
    file = whole()
    try:
        with zipfile.ZipFile(file) as archive:
            names = archive.namelist()
    except (*_DAMAGE, NotImplementedError):
        return "zip"  # opening it will tell what is wrong
    for kind, part in _WORKBOOK_PARTS.items():
        if any(re.fullmatch(part, name) for name in names):
            return kind
    return "zip"


@contextmanager
def members_of(path: Path, kind: str) -> Iterator[list[Member]]:
    """Yield the files of an archive, without folders and what operating systems add."""
    if kind in _STREAMS:
        yield [Member(None, str(path), lambda: _STREAMS[kind](path))]
        return
    if kind != "zip":
        raise InputError(f"{path}: {not_read(kind)}")
    with open_zip(path, str(path)) as archive:
        every = [_in_zip(archive, entry, path) for entry in archive.infolist()]
        yield [each for each in every if _is_file(each.name or "")]


def not_read(kind: str) -> str:
    return f"{kind} archives are not read. Unpack it, and give the file that it holds."


def open_zip(file: Path | IO[bytes], origin: str) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(file)
    except (*_DAMAGE, NotImplementedError):
        raise InputError(
            f"{origin}: this zip archive or workbook is cut off or damaged: its list of contents "
            "cannot be read. Download or copy it again."
        ) from None
    if (count := len(archive.infolist())) > MOST_MEMBERS:
        archive.close()
        raise InputError(
            f"{origin}: the archive has {count:,} members, more than the limit of "
            f"{MOST_MEMBERS:,}. Unpack the file that you need."
        )
    return archive


def require_readable(entry: zipfile.ZipInfo, origin: str) -> None:
    if entry.flag_bits & 1:
        raise InputError(f"{origin}: it is encrypted. Unpack it with its password first.")
    # With the other methods, zipfile puts no bound on what one block may unpack to.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            f"{origin}: it is packed by another method than the usual one, deflate. "
            "Unpack it first."
        )


def require_unpackable(size: int, origin: str) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{origin}: it unpacks to more than the limit of {MOST_UNPACKED_BYTES / 2**30:g} GiB. "
            "Save the data as a plain CSV file."
        )


def named(members: Sequence[Member], wanted: str, archive: Path) -> Member:
    """Return the member of that name. Its folder and the letter case may be left open."""
    names = [each.name or "" for each in members]
    target = wanted.replace("\\", "/")
    for spell in (str, _loose, lambda name: _loose(PurePosixPath(name).name)):
        goal = target if spell is str else _loose(target)
        found = [each for each, name in zip(members, names, strict=True) if spell(name) == goal]
        if len(found) == 1:
            return found[0]
        if found:
            fits = ", ".join(repr(each.name) for each in found[:5])
            raise InputError(
                f"{archive}: {wanted!r} fits several members: {fits}. "
                "Name one in full, or unpack it."
            )
    with within(archive):
        raise unknown_name("member", wanted, names)


def _loose(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _in_zip(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, path: Path) -> Member:
    name = entry.filename.replace("\\", "/")
    origin = f"{path}, member {name!r}"

    def opened() -> IO[bytes]:
        require_readable(entry, origin)
        return archive.open(entry)

    return Member(name, origin, opened)


def _is_file(name: str) -> bool:
    return not name.endswith("/") and not _LEFT_BY_SYSTEMS.search(name)


@contextmanager
def _unpacking(origin: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except EOFError:
        raise InputError(f"{origin}: the archive is cut off. Download or copy it again.") from None
    except (*_DAMAGE, NotImplementedError) as error:
        raise InputError(
            f"{origin}: the archive is damaged ({error}). Download or copy it again."
        ) from None
