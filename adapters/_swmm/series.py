"""The series that SWMM reports: their names and units, and their place in its output file."""

import struct
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calib import InputError
from calib.plugin import unknown_name
from calib.series import unit_conversion

from .._shared.types import Floats
from .attributes import DEPTH, FLOW, LENGTH, NUMBER, RATE, Measure, unit_of
from .file import LINKS, NODES, InputFile

_VOLUME = Measure("ft3", "m3")
# In the order of the output file, where each element's pollutants follow.
_VARIABLES = {
    "subcatchment": {
        "rainfall": RATE,
        "snow_depth": DEPTH,
        "evaporation": Measure("in/d", "mm/d"),
        "infiltration": RATE,
        "runoff": FLOW,
        "groundwater_flow": FLOW,
        "groundwater_elevation": LENGTH,
        "soil_moisture": NUMBER,
    },
    "node": {
        "depth": LENGTH,
        "head": LENGTH,
        "volume": _VOLUME,
        "lateral_inflow": FLOW,
        "total_inflow": FLOW,
        "flooding": FLOW,
    },
    "link": {
        "flow": FLOW,
        "depth": LENGTH,
        "velocity": Measure("ft/s", "m/s"),
        "volume": _VOLUME,
        "capacity": NUMBER,
    },
}
_SECTIONS = {"subcatchment": ("SUBCATCHMENT",), "node": NODES, "link": LINKS}
_CONCENTRATIONS = {"MG/L": "mg/L", "UG/L": "µg/L"}


class ReportedSeries(NamedTuple):
    """A series of one element. `position` counts among that element's values."""

    kind: str
    element: str
    variable: str
    position: int
    unit: str
    scale: float = 1.0

    @property
    def label(self) -> str:
        return f"{self.kind} {self.element} {self.variable} [{self.unit}]"

    def converted(self, unit: str) -> "ReportedSeries":
        if unit == self.unit:
            return self
        try:
            scale, name = unit_conversion(self.unit, unit)
        except InputError:
            raise InputError(
                f"SWMM gives this series of {self.element} in {self.unit or 'no unit'}, which "
                f"cannot be converted to {unit!r}. Check unit=."
            ) from None
        return self._replace(unit=name, scale=scale)


def find_output(file: InputFile, request: object) -> ReportedSeries:
    """Return the series that (kind, element, variable) stands for."""
    words = request.split() if isinstance(request, str) else request
    if not isinstance(words, Sequence) or len(words) != 3:
        raise InputError(
            f"An output is (kind, element, variable), such as ('link', 'C1', 'flow'), "
            f"not {request!r}. For several, give a dict of them."
        )
    kind, element, variable = map(str, words)
    if kind not in _VARIABLES:
        raise unknown_name("kind of output", kind, _VARIABLES)
    if kind != "subcatchment" and file.option("IGNORE_ROUTING", "NO") == "YES":
        raise InputError(
            f"{file.path.name} has IGNORE_ROUTING YES, so SWMM computes nothing for a {kind}. "
            "Set it to NO, or compare a subcatchment's series."
        )
    elements = {row.key(): row.words[0] for row in file.rows(*_SECTIONS[kind])}
    if element.upper() not in elements:
        raise unknown_name(f"{kind} in {file.path.name}:", element, elements.values())
    units = [(name, unit_of(quantity, file)) for name, quantity in _VARIABLES[kind].items()]
    if file.option("IGNORE_QUALITY", "NO") != "YES":
        units += [
            (r.words[0], _CONCENTRATIONS.get(r.key(1), r.key(1))) for r in file.rows("POLLUTANT")
        ]
    for position, (name, unit) in enumerate(units):
        if name.upper() == variable.upper():
            return ReportedSeries(kind, elements[element.upper()], name, position, unit)
    raise unknown_name(f"variable of a {kind}:", variable, dict(units))


def read_outputs(path: Path, outputs: Mapping[str, ReportedSeries]) -> dict[str, Floats]:
    """Return series from the engine's binary file."""
    content = path.read_bytes()
    *counts, pollutants = struct.unpack_from("=4i", content, 12)
    names_at, _, values_at, periods = struct.unpack_from("=4i", content, len(content) - 24)
    columns, column = {}, 2  # each period begins with its date, in eight bytes
    for (kind, variables), count in zip(_VARIABLES.items(), counts, strict=True):
        for _ in range(count):
            (length,) = struct.unpack_from("=i", content, names_at)
            name = content[names_at + 4 : (names_at := names_at + 4 + length)]
            columns[kind, name.decode()] = column
            column += len(variables) + pollutants
    table = np.frombuffer(content[values_at:-24], np.float32).reshape(periods, -1)
    return {
        name: table[:, columns[each.kind, each.element] + each.position].astype(float) * each.scale
        for name, each in outputs.items()
    }
