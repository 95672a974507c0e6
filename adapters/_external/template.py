"""PEST's template files: a model's input file with named fields for the parameters."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from calib import InputError
from calib.series import TextFile

from .._shared.types import FilePath
from .numbers import spell_number

_HEADER = re.compile(r"\s*[pj]tf\s+([^\w\s]|_)\s*", re.IGNORECASE)
_COARSEST = 0.02  # the rounding that a field may cause, as a share of the range


class _Field(NamedTuple):
    name: str
    width: int
    place: str


class Template:
    """A parsed template. Names match in any letter case, and all but the fields stays as it is.

    Attributes:
        names: Its parameters in lower case, in the order of their first field.
    """

    def __init__(self, path: FilePath) -> None:
        file = TextFile(path)
        content, text, encoding = file.content, file.text, file.encoding
        # A byte-order mark is the editor's doing, and would trip the model.
        self._encoding = "utf-8" if encoding.startswith("utf") else encoding
        self._line_end = "\r\n" if b"\r\n" in content.replace(b"\0", b"") else "\n"
        self._parts = _parse(text, path)
        self._narrowest = _narrowest(part for part in self._parts if isinstance(part, _Field))
        self.names = tuple(self._narrowest)

    def check_range(self, name: str, low: float, high: float) -> None:
        """Refuse a range that the name's fields cannot hold. Give ints for a whole number."""
        if (field := self._narrowest.get(name.lower())) is None:
            return
        loses_a_bound = any(bound and not float(_spell(bound, field)) for bound in (low, high))
        inside = [] if isinstance(low, int) or low == high else np.linspace(low, high, 14).tolist()
        rounding = max((abs(float(_spell(value, field)) - value) for value in inside), default=0)
        if loses_a_bound or rounding > _COARSEST * (high - low):
            raise _too_narrow(field, f"values from {low:g} to {high:g}")

    def render(self, values: Mapping[str, float]) -> bytes:
        """Return the model's input file. An int is written without a decimal point."""
        given = {name.lower(): value for name, value in values.items()}
        if missing := [self._narrowest[name] for name in self.names if name not in given]:
            raise InputError(f"{missing[0].place}: there is no value for {missing[0].name!r}.")
        numbers = {name: _spell(given[name], self._narrowest[name]) for name in self.names}
        text = "".join(
            part if isinstance(part, str) else numbers[part.name].rjust(part.width)
            for part in self._parts
        )
        return text.replace("\n", self._line_end).encode(self._encoding)


def share_precision(templates: Iterable[Template]) -> None:
    """Make all templates write a parameter as its narrowest field does: as one and the same."""
    templates = list(templates)
    narrowest = _narrowest(field for each in templates for field in each._narrowest.values())
    for template in templates:
        template._narrowest = {name: narrowest[name] for name in template.names}


def _parse(text: str, path: FilePath) -> list[str | _Field]:
    first, _, body = text.partition("\n")
    if not (header := _HEADER.fullmatch(first)):
        raise InputError(
            f"{path}, line 1: a template begins with ptf, a space and the character that "
            f"encloses its fields, such as 'ptf ~', not with {first[:40]!r}."
        )
    parts: list[str | _Field] = []
    for number, line in enumerate(body.split("\n"), 2):
        if number > 2:
            parts.append("\n")
        parts += _split_line(line, header[1], f"{path}, line {number}")
    return parts


def _split_line(line: str, delimiter: str, place: str) -> list[str | _Field]:
    pieces = line.split(delimiter)
    if len(pieces) % 2 == 0:
        raise InputError(
            f"{place}: a field opens with {delimiter} and is not closed. If the model's file "
            "needs this character, choose another one after ptf."
        )
    if not all(name.strip() for name in pieces[1::2]):
        raise InputError(f"{place}: a field has no name. Write one between the two {delimiter}.")
    return [
        _Field(piece.strip().lower(), len(piece) + 2, place) if index % 2 else piece
        for index, piece in enumerate(pieces)
    ]


def _narrowest(fields: Iterable[_Field]) -> dict[str, _Field]:
    found: dict[str, _Field] = {}
    for field in fields:
        found[field.name] = min(found.get(field.name, field), field, key=lambda each: each.width)
    return found


def _spell(value: float, field: _Field) -> str:
    if (text := spell_number(value, field.width)) is None:
        raise _too_narrow(field, f"{value:g}")
    return text


def _too_narrow(field: _Field, what: str) -> InputError:
    return InputError(
        f"{field.place}: the field of {field.name!r} has {field.width} characters, too few for "
        f"{what}. Widen it with spaces."
    )
