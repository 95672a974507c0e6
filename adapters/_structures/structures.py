"""The structures that are compared. In each, flow is linear in a few areas."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from calib import Parameter

from .._catchment.inflow import Inflow
from .._catchment.parameters import INFLOW_AREAS, PAVED, inflow_parameters
from .._catchment.surface import Paved, Surface


@dataclass(frozen=True)
class Structure:
    """Its flow is the sum of one path for each of `areas`, whose shapes follow from the rest.

    Attributes:
        title: What it is, in a few words.
        surface: Builds it from the values of all its parameters, and the step in minutes.
        shapes: The parameters that are no areas, with the widest bounds that make sense.
    """

    name: str
    title: str
    surface: Callable[[Mapping[str, float], float], Surface]
    areas: tuple[str, ...]
    shapes: Mapping[str, Parameter]

    @property
    def is_seasonal(self) -> bool:
        return "ground_mm" in self.shapes

    def within(self, hours: float) -> "Structure":
        """Return it for a record of this length, in which a slower path would pass for a trend."""
        shapes = dict(self.shapes)
        if slow := shapes.get("inflow_slow_time"):
            longest = min(slow.high or hours, max(hours / 4, 2 * (slow.low or 0)))
            shapes["inflow_slow_time"] = dataclasses.replace(slow, high=longest, default=None)
        return dataclasses.replace(self, shapes=shapes)


def _paved(values: Mapping[str, float], minutes: float) -> Surface:
    # The area and the final runoff coefficient can stand in for each other, so one stays put.
    return Paved({"psi_end": float(PAVED["psi_end"].default or 1), **values}, minutes)


def _with_inflow(name: str, title: str, areas: tuple[str, ...], **more: Parameter) -> Structure:
    acting = inflow_parameters([*areas, *more]).items()
    shapes = {key: each for key, each in acting if key not in areas}
    return Structure(name, title, Inflow, areas, shapes | more)


_PAVED_SHAPES = {
    "lag_time": dataclasses.replace(PAVED["lag_time"], high=360, log=True),
    "wetting_loss": PAVED["wetting_loss"],
    "depression_loss": dataclasses.replace(PAVED["depression_loss"], low=0.1, high=6, log=True),
    "psi_start": PAVED["psi_start"],
}
# From the simplest up.
STRUCTURES = {
    each.name: each
    for each in (
        Structure("paved", "the paved surface alone", _paved, ("area_ha",), _PAVED_SHAPES),
        _with_inflow("slow", "fast and slow inflow", INFLOW_AREAS[:3]),
        _with_inflow("wetness", "inflow that depends on wetness", INFLOW_AREAS),
        _with_inflow(
            "seasonal",
            "inflow through ground that dries with the seasons",
            INFLOW_AREAS[:3],
            ground_mm=Parameter(5, 400, log=True),
        ),
    )
}
