"""What a rain-driven model says of the ground above a flow gauge, for the diagnosis of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class StudyLine:
    """A line of a study file that a diagnosis may advise.

    Attributes:
        table: Such as "model" or "parameters".
        value: A number, a range as a list, or a table. Its numbers are multiplied by `times`.
        times: "factor", by which the area is wrong; or what the record shows of slow inflow: its
            effective "area" in ha, its "time" constant in h, or its mean "flow" in m³/s.
    """

    table: str
    key: str
    value: float | list[float] | dict[str, Any]
    times: Literal["factor", "area", "time", "flow"] | None = None


@dataclass(frozen=True)
class Catchment:
    """The ground above one output in m³/s, with one set of parameter values.

    An effective area is one that would give the same flow if it shed all of its rain.

    Attributes:
        area_ha: The whole area, if the model was given it.
        shares: The effective areas in ha, each under the name of what sets it.
        direct_ha: The effective area of the quick runoff that `resize` changes.
        resize: The lines that state the area of that runoff.
        slow_inflow: The lines that add slow inflow, if the model has none.
        parameters: The names of those that turn rain into this flow.
        rain: The names, among the model's `inputs`, of its rain gauges.
        parts: The names of its parts, which show whether it lies within another.
        is_throttled: Whether water can be held back or spill before it arrives.
    """

    area_ha: float | None = None
    shares: Mapping[str, float] = field(default_factory=dict)
    direct_ha: float = 0.0
    resize: Sequence[StudyLine] = ()
    slow_inflow: Sequence[StudyLine] = ()
    parameters: Sequence[str] = ()
    rain: Sequence[str] = ("rain",)
    parts: Sequence[str] = ()
    is_throttled: bool = False
