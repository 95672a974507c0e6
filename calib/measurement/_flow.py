"""Flow from level and velocity, Q = K(h)·v·A(h), with the effect of each source of error."""

import numpy as np
import pandas as pd

from calib._base.coverage import COVERAGE_FACTOR, coverage_factor
from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.timeaxis import on_regular_grid, require_comparable
from calib._base.types import Floats
from calib.measurement._correction import Correction
from calib.measurement._flow_band import FlowBand, Steps
from calib.measurement._quantities import Sources, absolute_and_share, as_quantity
from calib.measurement._sections import Section

_SMALL = 1e-7  # m
_HIGHEST_LIKELY_LEVEL = 30  # m
_MOST_USUAL_SURCHARGE = 5  # times the crown


def flow_band(
    level: "pd.Series[float]",
    velocity: "pd.Series[float]",
    section: Section,
    *,
    level_random: Sources = 0.0,
    level_systematic: Sources = 0.0,
    velocity_random: Sources = 0.0,
    velocity_systematic: Sources = 0.0,
    geometry: Sources = 0.0,
    correction: Correction | tuple[float, float | str] | float = 1.0,
    k: float = COVERAGE_FACTOR,
) -> FlowBand:
    """Return the flow in m³/s with its uncertainty, from `level` in m and `velocity` in m/s.

    Uncertainties are standard ones in m or m/s, or percentages of the reading such as "2 %". A
    list holds independent sources. Random errors are new at each step, and systematic ones the
    same throughout.

    Args:
        geometry: The uncertainty of each length of the section, in m. It is systematic.
        correction: K, as a `Correction`, a constant or (constant, uncertainty). It is systematic.
        k: The coverage factor of the band.
    """
    if not isinstance(section, Section):
        raise InputError(f"section must be a cross-section such as Circular(0.8), not {section!r}.")
    index, h, v = _aligned(level, velocity)
    correction = _as_correction(correction)
    factor, area = _factor(correction, section, h), section.area(h)
    _check_levels(correction, section, h, factor)
    by_level, by_velocity = v * _slope(correction, section, h), factor * area
    # A stored run knows its band to the last digit, so other rounding would keep it from going on.
    random = np.hypot.reduce(
        [
            *_effects(by_level, h, level_random, "level_random"),
            *_effects(by_velocity, v, velocity_random, "velocity_random"),
        ]
    )
    of_lengths = _of_lengths(geometry) * factor * v / _SMALL
    systematic = [
        *_effects(by_level, h, level_systematic, "level_systematic"),
        *_effects(by_velocity, v, velocity_systematic, "velocity_systematic"),
        *((each.area(h) - area) * of_lengths for each in section._enlarged(_SMALL).values()),
        *(correction._errors(_wetted(section, h)).T * v * area),
    ]
    steps = Steps(index, factor * v * area, random, np.column_stack(systematic))
    if not (np.nan_to_num(random).any() or np.nan_to_num(steps.systematic).any()):
        warn(
            "The band has no width. Give uncertainties such as level_random and velocity_random.",
            code="band_without_width",
        )
    return FlowBand(steps, coverage_factor(k))


def _aligned(level: object, velocity: object) -> tuple[pd.DatetimeIndex, Floats, Floats]:
    h, v = on_regular_grid(level, "level"), on_regular_grid(velocity, "velocity")
    require_comparable(pd.DatetimeIndex(h.index), pd.DatetimeIndex(v.index), ("level", "velocity"))
    # A dry pipe carries nothing, and its velocity sensor often reads nothing.
    v = v.reindex(h.index).mask(h <= 0, 0.0)
    return pd.DatetimeIndex(h.index), np.asarray(h, dtype=float), np.asarray(v, dtype=float)


def _as_correction(given: object) -> Correction:
    if isinstance(given, Correction):
        return given
    return Correction("linear", {"a": 0.0, "b": as_quantity(given, "correction")})


def _effects(slope: Floats, reading: Floats, sources: Sources, name: str) -> list[Floats]:
    """Return what a sensor's offset and its error of scale do to the flow.

    They stay apart, since they add up differently in a volume.
    """
    absolute, share = absolute_and_share(sources, f"The uncertainty {name}")
    return [slope * absolute, slope * share * reading] if share else [slope * absolute]


def _of_lengths(geometry: Sources) -> float:
    absolute, share = absolute_and_share(geometry, "The uncertainty geometry")
    if share:
        raise InputError("geometry is no reading, so it takes no percentage. Give it in m: 0.002.")
    return absolute


def _wetted(section: Section, h: Floats) -> Floats:
    """Return the level at which K is read. It stops at the crown, and short of ln 0."""
    return np.maximum(section._depth(h), _SMALL)


def _factor(correction: Correction, section: Section, h: Floats) -> Floats:
    return np.asarray(correction(_wetted(section, h)))


def _slope(correction: Correction, section: Section, h: Floats) -> Floats:
    """Return d(K·A)/dh: one error of the level acts on both."""
    low, high = (
        _factor(correction, section, x) * section.area(x) for x in (h - _SMALL, h + _SMALL)
    )
    return np.asarray((high - low) / (2 * _SMALL))


def _check_levels(correction: Correction, section: Section, h: Floats, factor: Floats) -> None:
    if (h > _HIGHEST_LIKELY_LEVEL).any():
        warn(
            f"The level reaches {np.nanmax(h):g}. Is it in metres above the invert?",
            code="doubtful_unit",
            quantity="level",
            value=np.nanmax(h),
        )
    elif (h > _MOST_USUAL_SURCHARGE * section._crown).sum() > (h > 0).sum() / 2:
        warn(
            f"The level is mostly over {_MOST_USUAL_SURCHARGE} times the section's height of "
            f"{section._crown:g} m, which counts as full. Is it in metres above the invert?",
            code="mostly_surcharged",
            height=section._crown,
        )
    if _HIGHEST_LIKELY_LEVEL < section._crown < np.inf:
        warn(
            f"The section is {section._crown:g} m high. Are its lengths in metres?",
            code="doubtful_unit",
            quantity="height",
            value=section._crown,
        )
    if (bad := (h > 0) & (factor <= 0)).any():
        raise InputError(
            f"The correction is {factor[bad][0]:.3g} at a level of {h[bad][0]:g} m, but must be "
            "above 0. Choose a form that holds there, or make such levels gaps."
        )
    if correction.levels is not None:
        (low, high), wet = section._depth(correction.levels), section._depth(h[h > 0])
        if outside := int(((wet < low) | (wet > high)).sum()):
            warn(
                f"The correction was fitted from {low:g} to {high:g} m and is extrapolated at "
                f"{outside} of {len(wet)} wet steps. The band assumes that its form holds there.",
                code="extrapolated_correction",
                low=low,
                high=high,
                steps=outside,
                wet_steps=len(wet),
            )
