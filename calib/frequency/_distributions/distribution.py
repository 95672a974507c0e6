"""The one shape that every distribution has."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from calib._base.types import Floats

Summary: TypeAlias = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, kw_only=True, eq=False)
class Distribution:
    """A family given by its standard variate z = (x − location) / scale.

    Register one through the hook `calib_distributions`. All functions take arrays that broadcast.

    Attributes:
        quantile, cdf, log_density: Of `(probability or z, *shapes)`. Outside the support the
            cdf is 0 or 1, and the log density minus infinity.
        shapes: The name of each shape parameter, with the range in which a search starts.
        moments: From the shapes to the mean, standard deviation and skew; NaN where none exists.
        lmoments: From the shapes to λ₁, λ₂ and τ₃.
        span: The shapes among which moments are matched. The skew is monotonic there.
        from_lmoments: For several shapes: from rows of l₁, l₂, t₃, t₄, t₅ to rows of parameters.
        regular: The shapes between which the likelihood can have a regular maximum. None if
            there is no likelihood estimator.
        origin: What the location is. "centre": a point within the support. "bound": its lower
            end. "edge": a lower end at which the density is above zero. "zero": always 0.
        logarithmic: The family describes ln x.
        mirrored: A lower tail is fitted to the negated values.
        remark: From the fitted shapes to a warning, or None.
        convention: What the parameters mean, in words.
        ends_abruptly: From a shape to whether the density reaches its bound no more gently than
            a straight line (Smith 1985). Delta and profile intervals then draw a warning.
        frequency_factor: It is Gumbel's distribution, and so has the method "factor".
    """

    name: str
    quantile: Callable[..., Floats]
    cdf: Callable[..., Floats]
    log_density: Callable[..., Floats]
    shapes: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    moments: Callable[..., Summary] | None = None
    lmoments: Callable[..., Summary] | None = None
    span: tuple[float, float] = (-1.0, 1.0)
    from_lmoments: Callable[[Floats], Floats] | None = None
    regular: tuple[float, float] | None = (-math.inf, math.inf)
    origin: str = "centre"
    logarithmic: bool = False
    mirrored: bool = False
    remark: Callable[..., str | None] | None = None
    convention: str = ""
    ends_abruptly: Callable[[float], bool] | None = None
    frequency_factor: bool = False

    @property
    def methods(self) -> tuple[str, ...]:
        """The estimators that exist for it."""
        exists = {
            "mle": self.regular,
            "lmom": self.lmoments or self.from_lmoments,
            "mom": self.moments,
            "factor": self.frequency_factor,
        }
        return tuple(name for name, found in exists.items() if found)

    @property
    def _has_skew_as_shape(self) -> bool:
        """Whether its one shape is the skew itself, as in Pearson III."""
        if self.moments is None or len(self.shapes) != 1:
            return False
        shapes = np.array([0.5, 1.0])
        with np.errstate(all="ignore"):
            return bool(np.allclose(self.moments(shapes)[2], shapes))
