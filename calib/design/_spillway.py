"""Whether a dam passes its design flood with freeboard to spare."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name, within
from calib._base.notices import Notice
from calib._hydrology.storage import Outlet, Storage, StorageCurve, Throttle
from calib.design._arguments import warned
from calib.design._reservoir import Routing, as_list, on_curve, routed

# The upper ends of 0.5 to 1 m and of 1.5 to 3 m.
_FREEBOARDS = {"concrete": 1.0, "embankment": 3.0}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpillwayCheck:
    """The case that raises the reservoir most.

    Attributes:
        flood: Which of the inflows it is.
        blocked: The gated outlet that is out of service, numbered from 1, if there is any.
        required: The freeboard that the dam needs, in m.
    """

    routing: Routing
    flood: str
    blocked: int | None
    crest_level: float
    required: float

    @property
    def freeboard(self) -> float:
        """Metres from the highest level up to the crest. Below 0, the dam is overtopped."""
        return self.crest_level - self.routing.peak_level

    @property
    def passes(self) -> bool:
        """Whether the freeboard is at least the required one."""
        return self.freeboard >= self.required

    @property
    def verdict(self) -> str:
        """The outcome, in a sentence."""
        if self.freeboard < 0:
            return (
                f"The spillway check fails: the water rises {-self.freeboard:.2f} m above the "
                "dam's crest, with no flow over the dam counted."
            )
        return (
            f"The spillway check {'passes' if self.passes else 'fails'}: the freeboard is "
            f"{self.freeboard:.2f} m, where {self.required:g} m is required."
        )

    def __repr__(self) -> str:
        return f"{self.verdict}\n{self.routing!r}"

    def _facts(self) -> dict[str, str]:
        return {
            "Worst flood": self.flood,
            "Blocked gate": "none" if self.blocked is None else f"number {self.blocked}",
            "Peak inflow": f"{self.routing.peak_inflow:.4g} m³/s",
            "Peak outflow": f"{self.routing.peak_outflow:.4g} m³/s",
            "Highest level": f"{self.routing.peak_level:.2f} m",
            "Dam crest": f"{self.crest_level:.2f} m",
        }


def spillway_check(
    inflow: "pd.Series[float] | Mapping[str, pd.Series[float]]",
    curve: StorageCurve,
    outlets: Sequence[Outlet],
    *,
    full_level: float,
    crest_level: float,
    dam: str,
    gated: Sequence[Outlet] = (),
    turbines: Sequence[float] = (),
    freeboard: float | None = None,
) -> SpillwayCheck:
    """Route the 1,000-year flood through the full reservoir, with one gate and one turbine out.

    Nothing is released ahead of the flood: the level never falls below `full_level`.

    Args:
        inflow: In m³/s. Of several by name, the one that raises the level most counts.
        outlets: Those that cannot fail, such as a free weir.
        dam: "concrete", which needs 1 m of freeboard, or "embankment", which needs 3 m.
        gated: Outlets of which the one that is missed most is blocked.
        turbines: Their flows in m³/s. The largest stands still.
        freeboard: The required one in m, in place of the dam's.
    """
    if dam not in list(_FREEBOARDS):
        raise unknown_name("kind of dam", dam, _FREEBOARDS)
    needed = _FREEBOARDS[dam] if freeboard is None else checks.number(freeboard, "freeboard", 0)
    floods: dict[str, Any] = (
        dict(inflow) if isinstance(inflow, Mapping) and inflow else {"as given": inflow}
    )
    with within("The reservoir"):
        free, gates = as_list(outlets, "outlets") + _running(turbines), as_list(gated, "gated")
        Storage(curve, free + gates)  # checks the gate too that is never open
        full = on_curve(full_level, "full_level", curve)
        crest = checks.number(crest_level, "crest_level, at or above full_level,", full)
    cases = (
        (routed(series, storage, full), str(name), blocked)
        for blocked, storage in _failures(curve, free, gates, full)
        for name, series in floods.items()
    )
    routing, flood, blocked = max(cases, key=lambda c: (c[0].peak_level, c[0].peak_inflow))
    routing = replace(routing, warnings=warned([*routing.warnings, *_cautions(routing, floods)]))
    return SpillwayCheck(
        routing=routing, flood=flood, blocked=blocked, crest_level=crest, required=needed
    )


def _cautions(worst: Routing, floods: Mapping[str, Any]) -> Iterator[Notice]:
    spans = {each.index.max() - each.index.min() for each in floods.values()}
    if len(spans) > 1 and worst.table.index[-1] - worst.table.index[0] == max(spans):
        yield Notice(
            "The worst flood is the longest that was tried. A longer one may be worse.",
            code="worst_duration_at_end",
            side="longest",
        )


def _running(turbines: Any) -> list[Outlet]:
    if not isinstance(turbines, Sequence):
        raise InputError(f"turbines must be a list of their flows in m³/s, not {turbines!r}.")
    flows = sorted(checks.positive(flow, "Each of turbines") for flow in turbines)
    return [Throttle(flow) for flow in flows[:-1]]


def _failures(
    curve: StorageCurve, free: list[Outlet], gates: list[Outlet], full: float
) -> Iterator[tuple[int | None, Storage]]:
    """Yield the reservoir with each gate blocked: which is the largest depends on the level."""
    if not gates:
        yield None, Storage(curve, free, held_at=full)
    for place in range(len(gates)):
        yield place + 1, Storage(curve, free + gates[:place] + gates[place + 1 :], held_at=full)
