"""The section '* parameter data' of a control file."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from calib import InputError, Parameter
from calib.plugin import unknown_name

from .sections import Line

_COLUMNS = "PARNME PARTRANS PARCHGLIM PARVAL1 PARLBND PARUBND PARGP SCALE OFFSET"
_NUMBERS = {3: "PARVAL1", 4: "PARLBND", 5: "PARUBND", 7: "SCALE", 8: "OFFSET"}
_TRANSFORMS = ("none", "log", "fixed", "tied")


@dataclass(frozen=True)
class ParameterEntry:
    """One parameter. If tied, it stays at `ratio` times its `parent`."""

    line: Line
    transform: str
    initial: float
    low: float
    high: float
    scale: float
    offset: float
    parent: str = ""
    ratio: float = 1.0

    @property
    def is_adjustable(self) -> bool:
        return self.transform in ("none", "log")

    @property
    def group(self) -> str:
        return self.line.words[6].lower()

    def for_model(self, value: float) -> float:
        return value * self.scale + self.offset


def read_entries(lines: Sequence[Line]) -> dict[str, ParameterEntry]:
    """Return the parameters by their names in lower case. Lines of two words tie them."""
    entries: dict[str, ParameterEntry] = {}
    for line in (each for each in lines if len(each.words) != 2):
        if (name := line.words[0].lower()) in entries:
            raise line.error(f"the parameter {name!r} is listed twice. Keep one line.")
        entries[name] = _entry(line)
    for line in (each for each in lines if len(each.words) == 2):
        entries[line.words[0].lower()] = _tied(line, entries)
    for name, entry in entries.items():
        if entry.transform == "tied" and not entry.parent:
            raise entry.line.error(f"{name} is tied. Add the line '{name} PARENT' to the section.")
    return entries


def as_parameters(entries: Mapping[str, ParameterEntry]) -> dict[str, Parameter]:
    """Return them for a problem. It knows no ties to a parent of the other sign: see `complete`."""
    found = {}
    for name, entry in entries.items():
        try:
            if entry.ratio > 0:
                found[name] = _parameter(entry, entries.get(entry.parent, entry))
        except InputError as error:
            raise entry.line.error(f"the parameter {name!r}: {error}") from None
    return found


def complete(
    entries: Mapping[str, ParameterEntry], values: Mapping[str, float]
) -> dict[str, float]:
    """Return every parameter's value, before scale and offset."""
    return {
        name: float(values[name] if name in values else entry.ratio * values[entry.parent])
        for name, entry in entries.items()
    }


def _entry(line: Line) -> ParameterEntry:
    line.require(_COLUMNS)
    if (transform := line.words[1].lower()) not in _TRANSFORMS:
        raise line.error(str(unknown_name("PARTRANS", transform, _TRANSFORMS)))
    initial, low, high, scale, offset = (line.number(*column) for column in _NUMBERS.items())
    entry = ParameterEntry(line, transform, initial, low, high, scale, offset)
    if entry.is_adjustable and not low <= initial <= high:
        raise line.error(f"PARVAL1 is {initial:g}, outside its bounds of {low:g} and {high:g}.")
    if entry.is_adjustable and not scale:
        raise line.error("with a SCALE of 0 the model never sees this parameter. Write 1.")
    return entry


def _tied(line: Line, entries: Mapping[str, ParameterEntry]) -> ParameterEntry:
    name, parent = (word.lower() for word in line.words)
    for each in (name, parent):
        if each not in entries:
            raise line.error(str(unknown_name("parameter", each, entries)))
    if entries[name].transform != "tied" or entries[name].parent:
        raise line.error(f"{name} takes one parent, and only if its PARTRANS is tied.")
    if not entries[parent].is_adjustable:
        raise line.error(f"{name} cannot follow {parent}, which is {entries[parent].transform}.")
    if not (entries[name].initial and entries[parent].initial):
        raise line.error(f"{name} and {parent} keep the ratio of their PARVAL1, so none may be 0.")
    ratio = entries[name].initial / entries[parent].initial
    return dataclasses.replace(entries[name], parent=parent, ratio=ratio)


def _parameter(entry: ParameterEntry, parent: ParameterEntry) -> Parameter:
    if entry.transform == "fixed" or parent.low == parent.high:
        return Parameter(default=entry.initial, fixed=True)
    # As in PEST, a tied parameter's own bounds do not count.
    low, high, log = entry.ratio * parent.low, entry.ratio * parent.high, parent.transform == "log"
    return Parameter(low, high, default=entry.initial, log=log, tied=entry.parent or None)
