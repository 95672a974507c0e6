"""What a problem tells its model beforehand."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from calib._parameters.parameter import Parameter


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What a problem will ask of its model. See `ModelExtras.prepare`.

    Attributes:
        parameters: Those whose values the model is given, with the user's merged over its own.
        ranges: The lowest and the highest value that it can be given for each.
        gauges: The names of the observed series.
        windows: The start and end of each scored event, in rising order and both included.
            Without events, one window from the end of the warm-up to the end of the record.
    """

    parameters: Mapping[str, Parameter]
    ranges: Mapping[str, tuple[float, float]]
    gauges: tuple[str, ...]
    windows: tuple[tuple[Any, Any], ...]
