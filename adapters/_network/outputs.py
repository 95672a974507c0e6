"""The series that can be taken from a network's elements."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from calib import InputError
from calib.design import StorageCurve
from calib.plugin import unknown_name

from .._shared.types import Floats
from .elements import Element, Outfall, Subcatchment, Tank, can_overflow

if TYPE_CHECKING:
    from .routing import Passage

OutputLike: TypeAlias = Sequence[str] | Mapping[str, Sequence[str]]

_UNITS = {"level": "m", "volume": "m3", "load": "g/s", "concentration": "mg/L"}


class ElementOutput(NamedTuple):
    """`stream` is "flow", "inflow" or "overflow", and `measure` what is read, if not m³/s."""

    element: str
    variable: str
    stream: str = "flow"
    measure: str | None = None
    pollutant: str | None = None

    @property
    def label(self) -> str:
        return f"{self.element} {self.variable}"

    @property
    def unit(self) -> str:
        return _UNITS[self.measure] if self.measure else "m3/s"

    def read(self, element: Element, passage: "Passage", pollutants: Sequence[str]) -> Floats:
        if isinstance(element, Tank) and passage.volume is not None and not self.pollutant:
            if self.measure == "level":
                return np.asarray(
                    StorageCurve(element.levels, element.volumes).level(passage.volume)
                )
            if self.measure == "volume":
                return passage.volume
        stream: Floats = getattr(passage, self.stream)
        row = np.asarray(stream[1 + pollutants.index(self.pollutant) if self.pollutant else 0])
        if self.measure == "concentration":
            return np.asarray(np.divide(row, stream[0], np.zeros(len(row)), where=stream[0] > 0))
        return row


def find_outputs(
    given: OutputLike | None, elements: Mapping[str, Element], pollutants: Sequence[str]
) -> tuple[dict[str, ElementOutput], bool]:
    """Return the outputs by name, and whether they make a table. The default is the outfalls."""
    if given is None:
        ends = {k: (k, "flow") for k, each in elements.items() if isinstance(each, Outfall)}
        given = ends if len(ends) > 1 else next(iter(ends.values()))
    if isinstance(given, Mapping) and given:
        return {str(k): _find(each, elements, pollutants) for k, each in given.items()}, True
    only = _find(given, elements, pollutants)
    return {only.label: only}, False


def _find(given: Any, elements: Mapping[str, Element], pollutants: Sequence[str]) -> ElementOutput:
    is_pair = isinstance(given, list | tuple) and len(given) == 2
    if not (is_pair and all(isinstance(word, str) for word in given)):
        raise InputError(
            "An output is (element, variable), such as ('basin', 'level'), and several are a dict "
            f"of those. {given!r} is neither."
        )
    name, variable = given
    if name not in elements:
        raise unknown_name("element in output:", name, elements)
    known = _variables(elements[name], pollutants)
    if variable.startswith("overflow") and not can_overflow(elements[name]):
        raise InputError(
            f"{elements[name]._label} has no {variable}: only an Overflow and a Tank with weirs "
            "spill."
        )
    if variable not in known:
        raise unknown_name(f"variable of {elements[name]._label}:", variable, known)
    return ElementOutput(name, variable, *known[variable])


def _variables(element: Element, pollutants: Sequence[str]) -> dict[str, tuple[str, ...]]:
    streams = ["flow"]
    if not isinstance(element, Subcatchment):
        streams.append("inflow")
    if can_overflow(element):
        streams.append("overflow")
    known: dict[str, tuple[str, ...]] = {stream: (stream,) for stream in streams}
    if isinstance(element, Tank):
        known |= {measure: ("flow", measure) for measure in ("level", "volume")}
    for stream in streams:
        prefix = "" if stream == "flow" else f"{stream}_"
        for measure in ("load", "concentration"):
            known |= {f"{prefix}{measure}:{each}": (stream, measure, each) for each in pollutants}
    return known
