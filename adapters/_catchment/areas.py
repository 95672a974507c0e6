"""A catchment's areas, as the diagnosis of a fit needs them."""

from collections.abc import Mapping

from calib.plugin import StudyLine

from .parameters import INFLOW_AREAS

_SLOW_AREAS = ("slow_ha", "inflow_medium_ha", "inflow_slow_ha", "wet_medium_ha")


def whole_area(given: Mapping[str, float], values: Mapping[str, float]) -> float | None:
    """Return the area that was given. One that is calibrated or effective says nothing of it."""
    names = ("area_ha", "pervious_ha", "slow_ha")
    if has_inflow(values) or any(given.get(name) != values.get(name) for name in names):
        return None
    ground, seeping = given["area_ha"] + given.get("pervious_ha", 0), given.get("slow_ha", 0)
    # The area of slow inflow is usually the whole catchment. A smaller one may lie beside it.
    return seeping if seeping >= ground else ground + seeping


def shares(values: Mapping[str, float]) -> dict[str, float]:
    """Return the effective areas that do not depend on the weather, by what sets them."""
    found = {
        "psi_end": values["area_ha"] * values["psi_end"],
        "slow_share": values.get("slow_ha", 0) * values.get("slow_share", 0),
        **{name: values.get(name, 0) for name in INFLOW_AREAS[:3]},
    }
    return {name: area for name, area in found.items() if area}


def has_inflow(values: Mapping[str, float]) -> bool:
    return any(name in values for name in INFLOW_AREAS)


def has_slow_inflow(values: Mapping[str, float]) -> bool:
    return any(name in values for name in _SLOW_AREAS)


def slow_inflow_lines(table: str, parameter: str = "{}") -> list[StudyLine]:
    """Return the lines that add slow inflow to `table`. `parameter` spells a field's parameter."""
    return [
        StudyLine(table, "inflow_slow_ha", 1, "area"),
        StudyLine("parameters", parameter.replace("{}", "inflow_slow_ha", 1), [0, 3], "area"),
        StudyLine("parameters", parameter.replace("{}", "inflow_slow_time", 1), [0.3, 3], "time"),
    ]
