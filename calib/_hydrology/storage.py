"""Level-pool routing through a tank or reservoir, for sewer networks and design floods.

The outlets' laws are tabulated finely against volume, and the balance is solved exactly on that
table. So the error, about 1e-4 of a flow, is the table's alone and does not grow with the step.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np

from calib._base.errors import InputError
from calib._base.notices import Notice
from calib._base.types import Floats
from calib._hydrology.storage_parts import Orifice, Outlet, StorageCurve, Throttle, Weir

__all__ = ["Orifice", "Outlet", "Storage", "StorageCurve", "Throttle", "Weir"]


class Storage:
    """A curve with its outlets, ready to route. It keeps no state between calls.

    With `held_at`, the outlets release no more than keeps the water at that level.
    """

    def __init__(
        self, curve: StorageCurve, outlets: Iterable[Outlet], *, held_at: float | None = None
    ) -> None:
        if not isinstance(curve, StorageCurve):
            raise InputError(f"curve must be a StorageCurve(levels, volumes), not {curve!r}.")
        self.curve, self.outlets = curve, tuple(outlets)
        self._sills = [_sill(outlet, curve.levels[0]) for outlet in self.outlets]
        self._held_at = held_at
        self._table = self._tabulate()

    @property
    def empty(self) -> float:
        """The volume at the floor."""
        return self.curve.volumes[0]

    def route(self, inflow: Floats, step: float, volume: float) -> tuple[Floats, Floats]:
        """Route step means in m³/s, at a step in seconds, from a volume in m³.

        Return the mean outflows as (outlet, step), and the volume at the end of each step. Within
        a step the volume only rises or only falls, so the largest of them is the true peak.
        """
        from calib._hydrology.storage_kernel import route

        means = np.ascontiguousarray(inflow, dtype=float)
        return route(means, float(step), float(volume), *self._table)

    def flows(self, levels: Floats) -> Floats:
        """Return the outflows in m³/s at these levels, as (level, outlet)."""
        flows = np.empty((len(levels), len(self.outlets)))
        for column, (outlet, sill) in enumerate(zip(self.outlets, self._sills, strict=True)):
            flows[:, column] = outlet._flow(np.maximum(levels - sill, 0))
        if self._held_at is not None:
            flows[levels <= self._held_at] = 0
        return flows

    def past_curve(self, volume: float) -> Notice | None:
        """Return what to tell the user if this volume lies above the curve, or else None."""
        if not volume > self.curve.volumes[-1]:
            return None
        return Notice(
            f"The level rises to {self.curve.level(volume):.3f} m, past the end of the curve at "
            f"{self.curve.levels[-1]:g} m. Above it, vertical walls are assumed. Extend the curve.",
            code="level_past_curve",
            level=self.curve.level(volume),
            end=self.curve.levels[-1],
        )

    def _tabulate(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        levels, volumes = self._nodes()
        flows = self.flows(levels)
        rises = np.diff(flows, axis=0)
        rise, width = rises.sum(axis=1), np.diff(volumes)
        slopes = rise / np.where(width > 0, width, np.inf)
        shares = rises / np.where(rise > 0, rise, np.inf)[:, None]
        return volumes, flows.sum(axis=1), slopes, flows, shares

    def _nodes(self) -> tuple[Floats, Floats]:
        """Return the table's levels and volumes."""
        sills = list(zip(self.outlets, self._sills, strict=True))
        jumps = [sill for outlet, sill in sills if isinstance(outlet, Throttle)]
        jumps += [] if self._held_at is None else [self._held_at]
        curved = [sill + _heads() for outlet, sill in sills if not isinstance(outlet, Throttle)]
        top = max([self.curve.levels[-1], *self._sills, *jumps]) + 1
        levels = np.unique(np.concatenate([self.curve.levels, [top], jumps, *curved]))
        volumes = self.curve.volume(levels)
        # A throttle opens at once: its level comes twice, shut and open, with the same volume.
        shut = np.searchsorted(levels, np.unique(jumps))
        levels = np.insert(levels, shut + 1, np.nextafter(levels[shut], np.inf))
        volumes = np.insert(volumes, shut + 1, volumes[shut])
        # A piece below the floor holds an inflow that rounding has left just under zero.
        return np.append(levels[0] - 1, levels), np.append(volumes[0] - 1, volumes)


def _sill(outlet: Outlet, floor: float) -> float:
    """Return the level at which an outlet begins to flow."""
    if not isinstance(outlet, Outlet):
        raise InputError(f"An outlet must be a Throttle, an Orifice or a Weir, not {outlet!r}.")
    if outlet.level is not None and outlet.level < floor:
        raise InputError(
            f"The {type(outlet).__name__.lower()}'s level, {outlet.level:g} m, is below the floor "
            f"at {floor:g} m. Give it on the same datum as the curve's levels."
        )
    return floor if outlet.level is None else float(outlet.level)


@cache
def _heads() -> Floats:
    """Return heads in m that are 3 % apart, and further apart below 5 cm, where little flows."""
    heads = [0.0, 1e-8]
    while heads[-1] < 1000:
        heads.append(heads[-1] * (1 + min(0.03 * max(0.05 / heads[-1], 1) ** (1 / 3), 1)))
    return np.array(heads)
