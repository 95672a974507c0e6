"""The sections '* observation data' and '* prior information' of a control file."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from calib.plugin import unknown_name

from .._external.numbers import parse_number
from .parameters import ParameterEntry
from .sections import Line

_TERM = re.compile(
    r"\s*(?P<sign>[+-]?)\s*(?P<factor>[+-]?[\d.]+(?:[ed][+-]?\d+)?)\s*\*\s*"
    r"(?:log\(\s*(?P<logged>[^\s)]+)\s*\)|(?P<plain>\S+))"
)
_FORM = "Write prior information as 'pi1 1.0 * a - 2.0 * log(b) = VALUE WEIGHT GROUP'."


class PriorTerm(NamedTuple):
    factor: float
    parameter: str
    is_log: bool


class Observation(NamedTuple):
    """A measurement or, if it has `terms`, an equation of prior information."""

    line: Line
    name: str
    value: float
    weight: float
    group: str
    terms: tuple[PriorTerm, ...] = ()

    def left_side(self, values: Mapping[str, float]) -> float:
        return sum(
            factor * (math.log10(values[name]) if is_log else values[name])
            for factor, name, is_log in self.terms
        )


def read_observations(
    measured: Sequence[Line], prior: Sequence[Line], entries: Mapping[str, ParameterEntry]
) -> dict[str, Observation]:
    """Return the measurements and then the equations, by their names in lower case."""
    found: dict[str, Observation] = {}
    for each in [*map(_observation, measured), *(_equation(e, entries) for e in _joined(prior))]:
        if each.name in found:
            raise each.line.error(f"the name {each.name!r} is used twice. Rename one.")
        found[each.name] = each
    return found


def _observation(line: Line) -> Observation:
    line.require("OBSNME OBSVAL WEIGHT OBGNME")
    value, weight = line.number(1, "the value"), line.number(2, "the weight")
    if weight < 0:
        raise line.error(f"a weight is 0 or more, not {weight:g}.")
    return Observation(line, line.words[0].lower(), value, weight, line.words[3].lower())


def _joined(lines: Sequence[Line]) -> list[Line]:
    whole: list[Line] = []
    for line in lines:
        if whole and line.text.startswith("&"):
            whole[-1] = whole[-1]._replace(text=f"{whole[-1].text} {line.text[1:]}")
        else:
            whole.append(line)
    return whole


def _equation(line: Line, entries: Mapping[str, ParameterEntry]) -> Observation:
    left, _, right = line.text.lower().partition("=")
    if len(sides := left.split(maxsplit=1)) != 2 or len(right.split()) != 3:
        raise line.error(_FORM)
    terms = tuple(_terms(sides[1].strip(), line))
    for _, name, is_log in terms:
        if name not in entries:
            raise line.error(str(unknown_name("parameter", name, entries)))
        if entries[name].is_adjustable and is_log != (entries[name].transform == "log"):
            raise line.error(f"write log({name}) if its PARTRANS is log, and only then.")
        if is_log and not _stays_positive(entries[name], entries):
            raise line.error(f"log({name}) is undefined where {name} is 0 or less.")
    return _observation(line._replace(words=[sides[0], *right.split()]))._replace(terms=terms)


def _terms(text: str, line: Line) -> Iterator[PriorTerm]:
    position = 0
    while position < len(text):
        found = _TERM.match(text, position)
        factor = parse_number(found["factor"]) if found else None
        if found is None or factor is None or (position and not found["sign"]):
            raise line.error(f"cannot read {text[position:].strip()!r}. {_FORM}")
        signed = -factor if found["sign"] == "-" else factor
        yield PriorTerm(signed, found["logged"] or found["plain"], bool(found["logged"]))
        position = found.end()


def _stays_positive(entry: ParameterEntry, entries: Mapping[str, ParameterEntry]) -> bool:
    parent = entries.get(entry.parent, entry)
    return entry.initial > 0 and (not parent.is_adjustable or parent.low * parent.high > 0)
