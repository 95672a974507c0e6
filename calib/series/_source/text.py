"""Turns a file into text, whatever program saved it."""

import codecs
import os
import re
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from calib._base.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]

# A century of one-minute values takes about half of this.
MOST_BYTES = 2**31

# UTF-32 comes first, because its little-endian mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac-roman")
_ROW_OF_NUMBERS = re.compile(r'\d"?[,;|\s]+"?[-+.]?\d|^\W*\d[\d\W]*$|[,;|\t]\W*\d[\d\W]*$')
_MARKUP = re.compile(
    r"\s*(<(\?xml|!doctype|html|head|body|meta|style|table|div|workbook)[\s>]|MIME-Version:)", re.I
)
_EXPECTED_LETTERS = "äöüÄÖÜßéèàâêç°²³µ"


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """Return the text of a file, with line feeds as line ends and no byte-order mark."""
    return decode(read_bytes(path), path, encoding)[0]


def existing_file(path: FilePath) -> Path:
    """Return the path of a file of bearable size. Backslashes may stand for slashes."""
    found = Path(path).expanduser()
    if not found.exists():
        found = Path(str(found).replace("\\", "/"))
    if not found.is_file():
        cause = "this is not a file" if found.exists() else "there is no such file"
        raise InputError(f"{path}: {cause}.")
    if found.stat().st_size > MOST_BYTES:
        raise InputError(
            f"{path}: the file is larger than the limit of {MOST_BYTES / 2**30:g} GiB. Split it."
        )
    return found


def read_bytes(path: FilePath, count: int = -1) -> bytes:
    """Return the content of a file, or say why it cannot be had."""
    try:
        with existing_file(path).open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise _unreadable(path, error) from None


def decode(content: bytes, path: FilePath, encoding: str | None = None) -> tuple[str, str]:
    """Return the text and the name of its encoding."""
    encoding = encoding or _detect(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not valid {encoding}. "
            "The file is cut off, or needs another encoding=."
        ) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: a zero byte. The file is damaged, or not text.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return _without_end_mark(text.lstrip("\ufeff")), encoding


def _without_end_mark(text: str) -> str:
    """DOS ends files with Ctrl-Z, or pads them with it. Editors then add a line end."""
    mark = text.find("\x1a")
    return text if mark < 0 or text[mark:].strip("\x1a \t\n") else text[:mark]


def preview(first_bytes: bytes) -> str:
    """Return the start of any file as text, however badly it decodes."""
    text = first_bytes.decode(_detect(first_bytes), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def has_rows_of_numbers(head: str) -> bool:
    """Whether the start of a file may be that of a table, and not of prose, markup or an image."""
    if "\0" in head or head.lstrip().startswith("<"):
        return False
    last = [line for line in head.split("\n") if line.strip()][-20:]
    return any(_ROW_OF_NUMBERS.search(line[:1000]) for line in last)


def refuse_markup(head: str, origin: str) -> None:
    """Web sites and old programs hand out HTML and XML under the names of tables."""
    if _MARKUP.match(head) and "<pre" not in head.lower():  # which may hold a plain table
        kind = "a web page (HTML)" if re.search(r"<html|<t[dh]\b", head, re.I) else "an XML file"
        raise InputError(
            f"{origin}: this is {kind}, whatever its name, and such files are not read. "
            "If a spreadsheet program shows your data in it, save it from there as xlsx or CSV."
        )


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8" if _is_utf8(content) else _code_page(content)


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def _code_page(content: bytes) -> str:
    """Return the Western code page that yields the most usual letters. All agree on digits."""
    beyond_ascii = content.translate(None, bytes(range(128)))[:10_000]

    def plausibility(page: str) -> int:
        letters = beyond_ascii.decode(page, "replace")
        return -1 if "\ufffd" in letters else sum(map(letters.count, _EXPECTED_LETTERS))

    return max(_CODE_PAGES, key=plausibility)


class TextFile:
    """A file that a model reads, whatever program saved it. Errors are an `InputError`.

    Attributes:
        path: Where it was found. "~" is the home folder, and backslashes may stand for slashes.
    """

    def __init__(self, path: FilePath) -> None:
        self.path, self._given = existing_file(path), path

    @cached_property
    def content(self) -> bytes:
        """Its bytes as they are."""
        return read_bytes(self._given)

    @property
    def text(self) -> str:
        """Its text, with line feeds as line ends and no byte-order mark."""
        return self._decoded[0]

    @property
    def encoding(self) -> str:
        """The encoding that was detected."""
        return self._decoded[1]

    def tail(self, size: int) -> str:
        """Return its last `size` bytes as text, however badly they decode."""
        try:
            with self.path.open("rb") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - size))
                return preview(file.read())
        except OSError as error:
            raise _unreadable(self._given, error) from None

    @cached_property
    def _decoded(self) -> tuple[str, str]:
        return decode(self.content, self._given)


def _unreadable(path: FilePath, error: OSError) -> InputError:
    return InputError(f"{path}: the file cannot be read: {error.strerror}.")
