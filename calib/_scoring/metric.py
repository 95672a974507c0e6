"""A metric: a formula together with its direction and its best value."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from calib._base.errors import InputError, unknown_name
from calib._base.hooks import MetricBase
from calib._base.types import Floats
from calib._scoring.comparison import Comparison, Observations, Transform, Variant
from calib._scoring.gauges import as_gauges
from calib._scoring.uncertainty import attach_uncertainty

Direction: TypeAlias = Literal["minimize", "maximize", "target"]
Need: TypeAlias = Literal["variation", "volume", "peak", "days"]

_UNMET: dict[Need, tuple[Callable[[Floats], object], str]] = {
    "variation": (lambda o: o.min() == o.max(), "are constant"),
    "volume": (lambda o: o.sum() <= 0, "sum to zero or less"),
    "peak": (lambda o: o.max() <= 0, "never rise above zero"),
}


@dataclass(frozen=True)
class MetricPart:
    """One of the errors that a metric combines, such as the bias in KGE. See `Metric.parts`.

    Attributes:
        formula: Maps a `Comparison` to an array (event, set).
        best: Its value at a perfect fit. None counts as 0.
        residuals, power: If its distance from `best` goes nearly as a power of a sum of squared
            residuals, those as (step, set). Without them, that distance is the one residual.
    """

    formula: Callable[[Comparison], Floats]
    best: float | None
    _: KW_ONLY
    residuals: Callable[[Comparison], Floats] | None = None
    power: float = 1


@dataclass(frozen=True)
class Metric(MetricBase):
    """A measure of fit. Call it as `metric(simulated, observed)`.

    Attributes:
        name: Its column in results.
        formula: Maps a `Comparison` to an array (event, set). See also `from_function`.
        direction: Whether less is better, more is better, or nearer to `best` on either side.
        best: The value of a perfect fit, if there is one.
        needs: What the observations must have for the metric to be defined.
        transform: The scale on which both series are compared.
        residuals, power: For least squares, if the distance from `best` is proportional to a
            power of the sum of squared residuals. `residuals` returns them as (step, set).
        parts: If the distance from `best` is the root of the summed squares of several errors,
            a `calib.plugin.MetricPart` for each. The default search then needs fewer runs.
    """

    name: str
    formula: Callable[[Comparison], Floats]
    _: KW_ONLY
    direction: Direction
    best: float | None = None
    needs: tuple[Need, ...] = ()
    transform: Transform | None = None
    residuals: Callable[[Comparison], Floats] | None = None
    power: float = 1
    parts: Sequence[MetricPart] = ()

    def __post_init__(self) -> None:
        for kind, value, known in (
            ("direction", self.direction, get_args(Direction)),
            *([("transform", self.transform, get_args(Transform))] if self.transform else []),
            *(("need", need, get_args(Need)) for need in self.needs),
        ):
            if value not in known:
                raise unknown_name(kind, value, known)
        if self.direction == "target" and self.best is None:
            raise InputError(f"The metric {self.name!r} aims at a target, so it needs best=.")
        if self.residuals is not None and self.best is None:
            raise InputError(f"The metric {self.name!r} has residuals, so it needs best=.")
        self._check_parts()

    def _check_parts(self) -> None:
        parts = self.parts
        if not (isinstance(parts, Sequence) and all(isinstance(p, MetricPart) for p in parts)):
            raise InputError(
                f"The parts of the metric {self.name!r} must be a list of calib.plugin.MetricPart."
            )
        if parts and self.best is None:
            raise InputError(f"The metric {self.name!r} has parts, so it needs best=.")
        object.__setattr__(self, "parts", tuple(parts))

    @classmethod
    def from_function(
        cls,
        name: str,
        function: Callable[[Floats, Floats], float],
        *,
        direction: Direction,
        best: float | None = None,
    ) -> "Metric":
        """Make a metric of `function(simulated, observed)`, which gets one event without gaps."""

        def formula(comparison: Comparison) -> Floats:
            simulated, observed = comparison.simulated, comparison.observed
            values = [
                [
                    function(each.copy(), observed.values[event].copy())
                    for each in simulated[event].T
                ]
                for event in observed.events
            ]
            return np.array(values, dtype=float)

        return cls(name, formula, direction=direction, best=best)

    def transformed(self, transform: Transform) -> "Metric":
        """Return this metric on the "log" or "sqrt" scale, which weighs low flows more."""
        if self.transform is not None:
            raise InputError(f"The metric {self.name!r} is transformed already.")
        return dataclasses.replace(self, name=f"{transform}_{self.name}", transform=transform)

    def __call__(
        self,
        simulated: ArrayLike,
        observed: ArrayLike,
        *,
        uncertainty: ArrayLike | str | None = None,
        variant: Variant | None = None,
    ) -> float:
        """Score one simulation. Series are aligned by stamp, and gaps in `observed` skipped.

        `uncertainty` and `variant` are those of `Problem`.
        """
        gauges = as_gauges(observed)
        if len(gauges) > 1:
            raise InputError("A metric scores one series at a time. Select a column.")
        attach_uncertainty(gauges, uncertainty, variant)
        rows = np.flatnonzero(gauges[0].observed.notna())
        observations = gauges[0].observations([rows])
        if reason := why_undefined(self, observations, 0):
            raise InputError(f"The observations {reason}, so {self.name} is undefined.")
        values = gauges[0].align(simulated, rows)
        if not np.isfinite(values).all():
            raise InputError("The simulation is NaN or infinite where there are observations.")
        comparison = Comparison(values[:, None], observations).transformed(self.transform)
        return float(self.formula(comparison)[0, 0])


def why_undefined(metric: Metric, observations: Observations, event: int) -> str | None:
    """Return what keeps one event's observations from being scored, if anything."""
    values = observations.transformed(metric.transform).values[observations.events[event]]
    if not np.isfinite(values).all():
        return "are negative or all zero"
    if "days" in metric.needs and observations.step not in (None, timedelta(days=1)):
        return "are not daily"
    return next(
        (why for need, (fails, why) in _UNMET.items() if need in metric.needs and fails(values)),
        None,
    )
