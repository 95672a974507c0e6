"""The parameters of a catchment, for `Kosim` and a network's subcatchments alike."""

import math
from collections.abc import Collection, Mapping

from calib import InputError, Parameter
from calib.plugin import unknown_name

_POSITIVE, _SHARE = (0, math.inf), (0, 1)


def _fixed(unit: str, default: float = 0, least: float = 0) -> Parameter:
    return Parameter(default=default, fixed=True, unit=unit, limits=(least, math.inf))


def _on_log_scale(low: float, high: float, default: float, unit: str) -> Parameter:
    return Parameter(low, high, default=default, unit=unit, log=True, limits=(1e-6, math.inf))


# `paved_flow` reads the first six by position.
PAVED = {
    "lag_time": Parameter(1, 50, default=20, unit="min", limits=_POSITIVE),
    "wetting_loss": Parameter(0.1, 0.8, default=0.3, unit="mm", limits=_POSITIVE),
    "depression_loss": Parameter(0.5, 2.3, default=1.8, unit="mm", limits=_POSITIVE),
    "psi_start": Parameter(0.1, 0.5, default=0.3, limits=_SHARE),
    "psi_end": Parameter(0.5, 1, default=0.85, limits=_SHARE),
    "dry_weather": _fixed("m3/s"),
    "area_ha": _fixed("ha"),
}
PERVIOUS = {
    "pervious_ha": _fixed("ha"),
    "pervious_lag_time": Parameter(10, 240, default=60, unit="min", limits=_POSITIVE),
    "pervious_wetting_loss": Parameter(0.5, 4, default=2, unit="mm", limits=_POSITIVE),
    "pervious_depression_loss": Parameter(1, 8, default=3, unit="mm", limits=_POSITIVE),
}
HORTON = {
    "horton_start": _fixed("mm/min"),
    "horton_end": _fixed("mm/min"),
    "horton_decay": _fixed("1/d", 1, least=1e-6),
    "horton_recovery": _fixed("1/d"),
}
SLOW = {
    "slow_ha": _fixed("ha"),
    "slow_share": Parameter(0, 0.5, default=0.05, limits=_SHARE),
    "slow_time": Parameter(2, 500, default=48, unit="h", log=True, limits=_POSITIVE),
}
# Effective areas: each takes all of the rain that the loss store lets pass.
INFLOW_AREAS = (
    "inflow_fast_ha",
    "inflow_medium_ha",
    "inflow_slow_ha",
    "wet_fast_ha",
    "wet_medium_ha",
)
INFLOW_PARTS = (*INFLOW_AREAS, "ground_mm")
INFLOW = {
    **{name: _fixed("ha") for name in INFLOW_AREAS},
    "inflow_loss": _on_log_scale(0.1, 40, 2, "mm"),
    "inflow_drying": _on_log_scale(0.2, 10, 2, "mm/d"),
    "inflow_fast_time": _on_log_scale(3, 720, 45, "min"),
    "inflow_medium_time": _on_log_scale(1, 100, 12, "h"),
    "inflow_slow_time": _on_log_scale(24, 1000, 150, "h"),
    # The loss store remembers the last few days. A wetness as brief would only duplicate it.
    "wetness_time": _on_log_scale(96, 2000, 400, "h"),
    "wetness_half": _on_log_scale(10, 500, 60, "mm"),
    "ground_mm": _fixed("mm", least=1e-6),
    "ground_drying": _on_log_scale(0.1, 10, 1, ""),
    "ground_start": Parameter(0, 1, default=0.5, limits=_SHARE),
}
_FAST, _WET = ("inflow_fast_ha", "wet_fast_ha"), ("wet_fast_ha", "wet_medium_ha")
_MEDIUM = ("inflow_medium_ha", "wet_medium_ha")
SEWAGE = {
    "inhabitants": _fixed(""),
    "water_use": _fixed("L/d", 130),
    "infiltration_water": _fixed("m3/s"),
}
ALL = PAVED | PERVIOUS | HORTON | SLOW | INFLOW | SEWAGE

# QKan's defaults, in the order of HORTON.
_SOILS = {
    "sand": (2.099, 0.160, 227.9, 1.584),
    "sandy_loam": (1.798, 0.101, 143.9, 0.720),
    "loam": (1.601, 0.081, 100.2, 0.432),
    "clay": (1.900, 0.030, 180.0, 0.144),
}
_SOILS["loess"] = _SOILS["loam"]


def idle_inflow(given: Collection[str]) -> dict[str, list[str]]:
    """Return the inflow's parameters that have no effect, under the name of what they lack.

    `given` names the areas that there are, and ground_mm if there is ground.
    """
    behind_loss = _FAST if "ground_mm" in given else INFLOW_AREAS
    needs = {
        **{name: (name,) for name in INFLOW_AREAS},
        "inflow_loss": behind_loss,
        "inflow_drying": behind_loss,
        "inflow_fast_time": (*_FAST, *_MEDIUM),
        "inflow_medium_time": _MEDIUM,
        "inflow_slow_time": ("inflow_slow_ha",),
        "wetness_time": _WET,
        "wetness_half": _WET,
        "ground_mm": (*_MEDIUM, "inflow_slow_ha") if "ground_mm" in given else ("ground_mm",),
        "ground_drying": ("ground_mm",),
        "ground_start": ("ground_mm",),
    }
    idle: dict[str, list[str]] = {}
    for name, needed in needs.items():
        if not set(needed) & set(given):
            idle.setdefault(needed[0], []).append(name)
    return idle


def inflow_parameters(given: Collection[str]) -> dict[str, Parameter]:
    """Return the areas and the ground that are given, and the parameters that act through them."""
    idle = {name for names in idle_inflow(given).values() for name in names}
    return {name: each for name, each in INFLOW.items() if name not in idle}


def horton_values(soil: object) -> dict[str, float]:
    """Return the Horton parameters of a soil."""
    if soil is None:
        raise InputError(f"pervious_ha needs a soil. Choose from: {', '.join(_SOILS)}.")
    key = str(soil).strip().lower().replace(" ", "_").replace("-", "_")
    if key not in _SOILS:
        raise unknown_name("soil", soil, _SOILS)
    return dict(zip(HORTON, _SOILS[key], strict=True))


def require_falling_capacity(values: Mapping[str, float]) -> None:
    if values["horton_start"] < values["horton_end"]:
        raise InputError(
            f"horton_start ({values['horton_start']:g} mm/min) is below horton_end "
            f"({values['horton_end']:g}). A soil takes most when it is dry: raise horton_start."
        )
