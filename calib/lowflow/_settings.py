"""What a user can choose in a station's analysis."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.limits import MOST_REFITS, MOST_YEARS
from calib.frequency._samples.maxima import month
from calib.frequency._samples.values import confidence
from calib.lowflow._droughts import POOLINGS
from calib.lowflow._minima import INCOMPLETE

DISTRIBUTIONS = ("gev", "logpearson3", "loggumbel", "weibull3")
PEAK_MODELS = ("flow", "duration", "deficit")
VARIANTS = {
    "minima": ("stat", "mul", "muq", "sigl", "musigl", "mujump"),
    **dict.fromkeys(PEAK_MODELS, ("stat", "sigl", "sigjump")),
}
_INTERVALS = ("profile", "delta", "bootstrap")
_LEAST_REFITS = 200  # with fewer, a test at 1 % could hardly reject


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The choices of `analyze`. What is None or absent is chosen from the record.

    The models are "minima" (annual), and "flow", "duration" and "deficit" (peaks over threshold).

    Attributes:
        days, year_start, incomplete: See `minima_table`.
        first_year, last_year: The period, in low-flow years.
        threshold: Of droughts: a flow in m³/s, or a name such as "Q90".
        pooling, area_km2: See `droughts`.
        peak_thresholds: By model, the threshold u of its GPD, in m³/s, days or m³.
        break_year: The first low-flow year after a step, t₀.
        variants: By model, the variant to use whatever the tests say.
        plain_test: Test variants at 5 % and ignore that t₀ was searched for, as BAFU does.
        distribution: Of the annual minima: "gev", "logpearson3", "loggumbel" or "weibull3".
        interval, level: "profile", "delta" or "bootstrap", and the intervals' level.
        refits, seed: Of each bootstrap.
    """

    days: int = 7
    year_start: int | None = None
    incomplete: str = "auto"
    first_year: int | None = None
    last_year: int | None = None
    threshold: float | str | None = None
    pooling: str = "pooled"
    area_km2: float | None = None
    peak_thresholds: Mapping[str, float] = field(default_factory=dict)
    break_year: int | None = None
    variants: Mapping[str, str] = field(default_factory=dict)
    plain_test: bool = False
    distribution: str = "gev"
    return_periods: Sequence[float] = (2, 10, 30, 100, 300)
    interval: str = "profile"
    level: float = 0.95
    refits: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        self._check_names()
        self._check_numbers()
        self._check_threshold()

    def _check_names(self) -> None:
        if not all(isinstance(each, Mapping) for each in (self.variants, self.peak_thresholds)):
            raise InputError("Write variants={'minima': 'mul'} and peak_thresholds={'flow': 4.5}.")
        for kind, name, known in (
            ("rule for incomplete years", self.incomplete, INCOMPLETE),
            ("pooling", self.pooling, POOLINGS),
            ("distribution", self.distribution, DISTRIBUTIONS),
            ("interval method", self.interval, _INTERVALS),
            *(("model", name, VARIANTS) for name in self.variants),
            *(("model with a threshold", name, PEAK_MODELS) for name in self.peak_thresholds),
            *((f"variant of {k}", v, VARIANTS.get(k, ())) for k, v in self.variants.items()),
        ):
            if name not in tuple(known):
                raise unknown_name(kind, name, known)

    def _check_numbers(self) -> None:
        least = {"days": 1, "refits": _LEAST_REFITS, "seed": 0}
        optional = ("year_start", "first_year", "last_year", "break_year")
        least |= {name: 1 for name in optional if getattr(self, name) is not None}
        for name, low in least.items():
            high = {"seed": None, "refits": MOST_REFITS}.get(name, MOST_YEARS)
            object.__setattr__(
                self, name, checks.whole_number(getattr(self, name), name, low, high)
            )
        if self.year_start is not None:
            month(self.year_start, "year_start")
        if self.area_km2 is not None:
            checks.positive(self.area_km2, "area_km2")
        for name, value in self.peak_thresholds.items():
            checks.number(value, f"The threshold of {name}", 0)
        confidence(self.level)
        if checks.is_number(self.return_periods) or not len(self.return_periods):
            raise InputError("Give return_periods as a list, such as [10, 100].")
        periods = {checks.number(t, "A return period", 1.01, 1e4) for t in self.return_periods}
        object.__setattr__(self, "return_periods", tuple(sorted(periods)))

    def _check_threshold(self) -> None:
        if isinstance(self.threshold, str):
            if not re.fullmatch(r"[Qq](347|[1-9]\d?(\.\d+)?)", self.threshold):
                raise InputError(
                    f"threshold is a flow in m³/s, Q1 to Q99, or Q347, not {self.threshold!r}."
                )
        elif self.threshold is not None:
            checks.number(self.threshold, "threshold", 0)
