"""Parameters that end on a bound."""

from collections.abc import Collection

import numpy as np

from calib._base.notices import Notice
from calib._parameters.parameter import Parameter
from calib._parameters.scale import Scale
from calib._parameters.wide_bounds import are_wide, bounds_of
from calib._results.result import Result
from calib._results.view import ResultView

_NEAR_BOUND = 0.01  # of the range
_NEAR_ZERO = 1e-6


def on_bounds(result: Result, explained: Collection[str]) -> list[Notice]:
    """Return one warning for all parameters on a bound that no diagnosis has explained."""
    problem, best = ResultView(result).problem, result.best
    bounds, phrases = {}, []
    for name in problem.free:
        parameter = problem.parameters[name]
        place = _place(parameter, best[name])
        low, high = bounds_of(parameter)
        side, bound = ("lower", low) if place < 0.5 else ("upper", high)
        if name not in explained and _is_on_bound(parameter, best[name], place, bound):
            bounds[name] = bound
            phrases.append(f"{name} = {best[name]:.4g} is on its {side} bound of {bound:g}")
    if not bounds:
        return []
    text = (
        f"{'; '.join(phrases)}. Widen {'these ranges' if len(bounds) > 1 else 'the range'} if that "
        "makes physical sense; if not, the model or the data are at fault."
    )
    values = [best[name] for name in bounds]
    figures = {"parameters": list(bounds), "values": values, "bounds": list(bounds.values())}
    return [Notice(text, code="on_bound", **figures)]


def _is_on_bound(parameter: Parameter, value: float, place: float, bound: float) -> bool:
    usual = parameter.default
    if not are_wide(parameter, max(abs(value), abs(usual or 0))):
        reach = 1.0
        if usual is not None:
            # Where the default itself is that near, so are all sensible values.
            gap = abs(_place(parameter, usual) - round(place))
            reach = gap if gap < _NEAR_BOUND else reach
        return min(place, 1 - place) <= _NEAR_BOUND * reach
    # In a range such as (0, 1e10), every sensible value is within 1 % of a bound.
    size = abs(bound if usual is None else usual - bound)
    return abs(value - bound) <= max(_NEAR_BOUND * size, _NEAR_ZERO * (usual is None))


def _place(parameter: Parameter, value: float) -> float:
    scale = Scale([Parameter(parameter.low, parameter.high, log=parameter.log)])
    return float(scale.to_points(np.array([value]))[0])
