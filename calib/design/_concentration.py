"""The time of concentration: Izzard's overland flow, then Strickler's in channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import scipy

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import Notice
from calib.design._arguments import share
from calib.design._rain import DesignRain, periods_of

_RETARDANCE = {"asphalt": 0.007, "meadow": 0.046, "dense_grass": 0.060}
_LAMINAR = 3870  # mm/h × m: Izzard's 500 in/h × ft
_FLAT = 0.005


@dataclass(frozen=True, kw_only=True)
class Channel:
    """A stretch with v = k·R^⅔·J^½. Lengths are in m, and `strickler` is k in m^⅓/s."""

    length: float
    slope: float
    strickler: float
    hydraulic_radius: float

    def __post_init__(self) -> None:
        for name in ("length", "strickler", "hydraulic_radius"):
            checks.positive(getattr(self, name), f"The channel's {name}")
        share(self.slope, "The channel's slope, in m per m,")

    @property
    def travel_time(self) -> float:
        """In minutes."""
        velocity = self.strickler * self.hydraulic_radius ** (2 / 3) * self.slope**0.5
        return float(self.length / velocity / 60)


@dataclass(frozen=True, kw_only=True)
class FlowPath:
    """The longest way to the outlet: `length` m over land, and then through `channels`.

    The `surface` is "asphalt", "meadow", "dense_grass", or Izzard's coefficient itself.
    """

    length: float
    slope: float
    surface: str | float
    channels: Sequence[Channel] = ()

    def __post_init__(self) -> None:
        checks.positive(self.length, "The flow path's length")
        share(self.slope, "The flow path's slope, in m per m,")
        if not isinstance(self.surface, str):
            checks.positive(self.surface, "The flow path's surface")
        elif self.surface not in _RETARDANCE:
            raise unknown_name("surface", self.surface, _RETARDANCE)
        is_list = isinstance(self.channels, Sequence)
        if not (is_list and all(isinstance(each, Channel) for each in self.channels)):
            raise InputError("The flow path's channels must be a list of Channel(...).")
        object.__setattr__(self, "channels", tuple(self.channels))

    def concentration_time(
        self, rain: DesignRain, return_period: float, *, runoff_coefficient: float
    ) -> float:
        """Return the minutes of the storm that lasts just as long as its runoff travels."""
        periods_of(rain, return_period)
        coefficient = share(runoff_coefficient, "runoff_coefficient")

        def excess(duration: float) -> float:
            effective = coefficient * rain.intensity(duration, return_period)
            return self._travel_time(effective) - duration

        shortest, longest = rain._durations[[0, -1]]
        if excess(shortest) < 0 or excess(longest) > 0:
            side = "shorter" if excess(shortest) < 0 else "longer"
            raise InputError(
                f"The time of concentration for {return_period:g} years is {side} than every "
                f"storm duration of the rain table, which covers {shortest:g} to {longest:g} min. "
                "Extend the table, or give concentration_time in minutes."
            )
        return float(scipy.optimize.brentq(excess, shortest, longest))

    def _travel_time(self, effective: float) -> float:
        """Return minutes, for effective rain in mm/h."""
        retardance = _RETARDANCE[self.surface] if isinstance(self.surface, str) else self.surface
        overland = 527 * retardance * (self.length / (self.slope * effective**2)) ** (1 / 3)
        return float(overland + sum(channel.travel_time for channel in self.channels))

    def _cautions(self, effective: float) -> Iterator[Notice]:
        if self.slope < _FLAT:
            yield (
                Notice(
                    f"The overland slope is only {self.slope:.2%}. The rational method is not for "
                    "flat catchments that store much.",
                    code="flat_catchment",
                    slope=self.slope,
                )
            )
        if (product := effective * self.length) > _LAMINAR:
            yield (
                Notice(
                    f"Izzard's formula is outside its range: effective rain times overland length "
                    f"reaches {product:.0f} mm/h × m, and it holds up to {_LAMINAR}.",
                    code="outside_method_range",
                    quantity="rain_times_length",
                    value=product,
                    high=_LAMINAR,
                )
            )
