"""The elements of a sewer network, and its pollutants: plain data that checks itself."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias

from calib import InputError
from calib.design import Orifice, Storage, StorageCurve, Throttle, Weir
from calib.plugin import checked_number, unknown_name, within

from .._catchment import parameters as surface
from .._catchment.sewage import DryWeatherLike, checked_profile, constant_flow
from .pipe import full_velocity


class FieldRange(NamedTuple):
    """The unit and the limits of a field that can be calibrated."""

    unit: str = ""
    low: float = 0.0
    high: float = math.inf


LEVEL = FieldRange("m", -math.inf)
_SHARE = FieldRange(high=1)
_METHODS = ("delay", "kalinin_miljukov")


def _default(name: str) -> float:
    return float(surface.ALL[name].default or 0)


@dataclass(frozen=True)
class Named:
    """What has a name in a network. Parameters select by `name` or by `tag`."""

    name: str
    _: KW_ONLY
    tag: str | None = None

    _quantities: ClassVar[Mapping[str, FieldRange]] = {}

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"Each {self.kind} needs a name as text, not {self.name!r}.")
        with within(self._label):
            for field in dataclasses.fields(self):
                self._check_field(field.name, is_optional=field.default is None)
            self._check()

    @property
    def kind(self) -> str:
        """The word that its parameters' names begin with, such as "tank"."""
        return type(self).__name__.lower()

    @property
    def _label(self) -> str:
        return f"{type(self).__name__} {self.name!r}"

    def _check_field(self, field: str, *, is_optional: bool) -> None:
        value = getattr(self, field)
        if value is None and is_optional:
            return
        if field in ("tag", "to", "overflow_to", "rain") and not isinstance(value, str):
            raise InputError(f"{field} must be a name as text, not {type(value).__name__}.")
        if field in self._quantities and field != "dry_weather":
            self._set(field, checked_number(value, field, *self._quantities[field][1:]))

    def _check(self) -> None:
        """Check what involves more than one number."""

    def _set(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _numbers(self) -> dict[str, float]:
        """Return the values that take effect, and so can be calibrated."""
        values = {name: getattr(self, name) for name in self._quantities}
        return {name: float(value) for name, value in values.items() if isinstance(value, Real)}

    def _with(self, values: Mapping[str, Any]) -> Self:
        return dataclasses.replace(self, **values)


@dataclass(frozen=True, kw_only=True)
class Subcatchment(Named):
    """Ground and people that drain into the element `to`.

    It has the arguments and the parameters of `Kosim` as fields, with the same units and defaults.
    The four `horton_` fields replace the values of `soil`.

    Attributes:
        area_ha: The paved area.
        rain: The name of its rain gauge, if the network has several.
        runoff_pollution, sewage_pollution: Factors on what its runoff and its sewage carry of
            every pollutant.
    """

    to: str
    area_ha: float
    rain: str | None = None
    lag_time: float = _default("lag_time")
    wetting_loss: float = _default("wetting_loss")
    depression_loss: float = _default("depression_loss")
    psi_start: float = _default("psi_start")
    psi_end: float = _default("psi_end")
    pervious_ha: float = 0.0
    soil: str | None = None
    pervious_lag_time: float = _default("pervious_lag_time")
    pervious_wetting_loss: float = _default("pervious_wetting_loss")
    pervious_depression_loss: float = _default("pervious_depression_loss")
    horton_start: float | None = None
    horton_end: float | None = None
    horton_decay: float | None = None
    horton_recovery: float | None = None
    slow_ha: float | None = None
    slow_share: float = _default("slow_share")
    slow_time: float = _default("slow_time")
    dry_weather: DryWeatherLike = 0.0
    inhabitants: float | None = None
    water_use: float = _default("water_use")
    profile: Sequence[float] | None = None
    infiltration_water: float = 0.0
    runoff_pollution: float = 1.0
    sewage_pollution: float = 1.0
    inflow_fast_ha: float | None = None
    inflow_medium_ha: float | None = None
    inflow_slow_ha: float | None = None
    wet_fast_ha: float | None = None
    wet_medium_ha: float | None = None
    inflow_loss: float = _default("inflow_loss")
    inflow_drying: float = _default("inflow_drying")
    inflow_fast_time: float = _default("inflow_fast_time")
    inflow_medium_time: float = _default("inflow_medium_time")
    inflow_slow_time: float = _default("inflow_slow_time")
    wetness_time: float = _default("wetness_time")
    wetness_half: float = _default("wetness_half")
    ground_mm: float | None = None
    ground_drying: float = _default("ground_drying")
    ground_start: float = _default("ground_start")

    _quantities: ClassVar[Mapping[str, FieldRange]] = {
        **{name: FieldRange(each.unit, *each.limits) for name, each in surface.ALL.items()},
        "runoff_pollution": FieldRange(),
        "sewage_pollution": FieldRange(),
    }

    def _check(self) -> None:
        constant_flow(self.dry_weather)
        self._set("profile", checked_profile(self.profile, self.inhabitants))
        if self.pervious_ha or self.soil is not None:
            surface.require_falling_capacity(self._numbers())
        for needed, fields in self._idle().items():
            for field in fields:
                if getattr(self, field) != getattr(Subcatchment, field):
                    raise InputError(f"{field} has no effect without {needed}. Give that too.")

    def _idle(self) -> dict[str, Sequence[str]]:
        """Return the fields that have no effect, under the name of the one that they lack."""
        idle: dict[str, Sequence[str]] = {}
        if self.soil is None and not self.pervious_ha:
            idle["pervious_ha"] = [*surface.PERVIOUS, *surface.HORTON]
        if self.slow_ha is None:
            idle["slow_ha"] = ["slow_share", "slow_time"]
        if self.inhabitants is None:
            idle["inhabitants"] = ["water_use"]
        given = [name for name in surface.INFLOW_PARTS if getattr(self, name) is not None]
        return idle | surface.idle_inflow(given)

    def _numbers(self) -> dict[str, float]:
        idle = self._idle()
        soil = {} if "pervious_ha" in idle else surface.horton_values(self.soil)
        left_out = {field for fields in idle.values() for field in fields}
        return {k: v for k, v in (soil | super()._numbers()).items() if k not in left_out}


@dataclass(frozen=True, kw_only=True)
class Reach(Named):
    """A sewer that carries its inflow to `to`. Give its `delay`, or the pipe's geometry.

    Attributes:
        delay: The travel time in minutes. With 0 the reach is a junction.
        length, diameter, slope: Of a circular pipe, in m and m/m.
        roughness_mm: The pipe's equivalent sand roughness.
        method: "delay" shifts the flow, by default by the length over the full pipe's velocity.
            "kalinin_miljukov" also flattens it, in linear reservoirs that follow from the pipe.
    """

    to: str
    delay: float | None = None
    length: float | None = None
    diameter: float | None = None
    slope: float | None = None
    roughness_mm: float = 1.5
    method: Literal["delay", "kalinin_miljukov"] = "delay"

    _quantities: ClassVar[Mapping[str, FieldRange]] = {
        "delay": FieldRange("min"),
        "length": FieldRange("m"),
        "diameter": FieldRange("m"),
        "slope": _SHARE,
        "roughness_mm": FieldRange("mm"),
    }

    def _check(self) -> None:
        if self.method not in _METHODS:
            raise unknown_name("method", self.method, _METHODS)
        pipe = {"length": self.length, "diameter": self.diameter, "slope": self.slope}
        missing = [name for name, value in pipe.items() if value is None]
        if self.delay is None and missing:
            other = ", or else delay" if self.method == "delay" else ""
            raise InputError(f"Give the pipe's {' and '.join(missing)}{other}.")
        if self.delay is None:
            _, diameter, slope = (
                checked_number(value, name, positive=True) for name, value in pipe.items()
            )
            full_velocity(diameter, slope, self.roughness_mm)
        elif len(missing) < len(pipe) or self.method != "delay":
            raise InputError(
                "delay is the whole travel time. Leave it out, or else length, diameter, slope "
                "and method."
            )

    def _numbers(self) -> dict[str, float]:
        return super()._numbers() if self.delay is None else {"delay": self.delay}


@dataclass(frozen=True, kw_only=True)
class Overflow(Named):
    """Passes up to `limit` m³/s on to `to`. The rest leaves, or goes to `overflow_to`."""

    to: str
    limit: float
    overflow_to: str | None = None

    _quantities: ClassVar[Mapping[str, FieldRange]] = {"limit": FieldRange("m3/s")}


@dataclass(frozen=True, kw_only=True)
class Tank(Named):
    """A tank or a reservoir, whose contents are completely mixed.

    Attributes:
        levels, volumes: Its curve, in m and m³, from the floor up.
        throttles: Each a `Throttle` or an `Orifice`. They lead to `to`.
        weirs: Their flow is the overflow. It leaves the system, or goes to `overflow_to`.
        settling: The share of a pollutant that settles out of the overflow.
        initial_level: In m. By default it starts at the floor.
    """

    to: str
    levels: Sequence[float]
    volumes: Sequence[float]
    throttles: Sequence[Throttle | Orifice] = ()
    weirs: Sequence[Weir] = ()
    overflow_to: str | None = None
    settling: float = 0.0
    initial_level: float | None = None

    _quantities: ClassVar[Mapping[str, FieldRange]] = {
        "volume": FieldRange("m3"),
        "settling": _SHARE,
        "initial_level": LEVEL,
    }

    @property
    def volume(self) -> float:
        """The m³ at the top of the curve. As a parameter, it scales the whole curve."""
        return self.volumes[-1]

    def _check(self) -> None:
        curve = StorageCurve(self.levels, self.volumes)
        self._set("levels", curve.levels)
        self._set("volumes", curve.volumes)
        self._set("throttles", _listed(self.throttles, "throttles", (Throttle, Orifice)))
        self._set("weirs", _listed(self.weirs, "weirs", (Weir,)))
        if not (self.throttles or self.weirs):
            raise InputError("No water can leave it. Give it throttles or weirs.")
        if not self.weirs and (self.overflow_to or self.settling):
            raise InputError("overflow_to and settling act on the flow of weirs. Give it weirs.")
        if self.initial_level is not None:
            checked_number(self.initial_level, "initial_level", self.levels[0], self.levels[-1])
        self._storage()

    def _storage(self) -> Storage:
        return Storage(StorageCurve(self.levels, self.volumes), [*self.throttles, *self.weirs])

    def _numbers(self) -> dict[str, float]:
        return {k: v for k, v in super()._numbers().items() if self.weirs or k != "settling"}

    def _with(self, values: Mapping[str, Any]) -> Self:
        fields = dict(values)
        if "volume" in fields:
            scale = (
                checked_number(fields.pop("volume"), f"{self._label}: volume", positive=True)
                / self.volume
            )
            fields["volumes"] = [scale * each for each in self.volumes]
        return super()._with(fields)


@dataclass(frozen=True, kw_only=True)
class Outfall(Named):
    """Where a network ends, such as a treatment plant or a river."""


@dataclass(frozen=True, kw_only=True)
class Pollutant(Named):
    """A substance that the water carries. It does not decay.

    Attributes:
        sewage: mg/L in the inhabitants' water and in `dry_weather`.
        runoff: mg/L in the runoff of paved and pervious ground.
        infiltration: mg/L in infiltration water and the slow inflow.
        deposit: The most kg/ha that build up on paved ground. Its wash-off adds to `runoff`.
        buildup: The rate at which the deposit nears that in dry weather, in 1/d.
        washoff: The rate at which effective rain removes it, in 1/mm.
        settleable: The share on which a tank's `settling` acts.
    """

    sewage: float = 0.0
    runoff: float = 0.0
    infiltration: float = 0.0
    deposit: float = 0.0
    buildup: float = 0.2
    washoff: float = 0.2
    settleable: float = 1.0

    _quantities: ClassVar[Mapping[str, FieldRange]] = {
        **dict.fromkeys(("sewage", "runoff", "infiltration"), FieldRange("mg/L")),
        "deposit": FieldRange("kg/ha"),
        "buildup": FieldRange("1/d"),
        "washoff": FieldRange("1/mm"),
        "settleable": _SHARE,
    }


Element: TypeAlias = Subcatchment | Reach | Overflow | Tank | Outfall


def can_overflow(element: Element) -> bool:
    return isinstance(element, Overflow) or (isinstance(element, Tank) and bool(element.weirs))


def _listed(given: Any, field: str, kinds: tuple[type, ...]) -> tuple[Any, ...]:
    items = tuple(given) if isinstance(given, list | tuple) else (given,)
    for item in items:
        if not isinstance(item, kinds):
            wanted = " or ".join(kind.__name__ for kind in kinds)
            raise InputError(f"{field} is a list of {wanted}, but it holds {item!r}.")
    return items
