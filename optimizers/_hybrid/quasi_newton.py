"""A local search that learns the shape of a bowl from its slopes: BFGS on finite differences.

The curvature shrinks after a step that was too short (Oren and Luenberger 1974), and its update
is damped so that it stays a bowl's (Powell 1978).
"""

from typing import NamedTuple

import numpy as np

from .._shared.runs import Trial
from .._shared.types import Floats
from .judge import SAME_END, Judge
from .line import along, leap
from .quadratic import Quadratic
from .region import TrustRegion
from .slopes import Slopes, slopes_at
from .trials import Part, Trials, best_of
from .whole_numbers import MOST_AXES, newton_step

# Differences widen where narrow ones mislead, as with rounded output.
_WIDTHS = (1e-8, 1e-5, 1e-3)
_PRECISION = 1e-3  # of the judge's tolerance: the last steps are cheap, and gain many digits
_RECENT = 3  # the steps over which gains are judged
_MOST_GROWTH = 4  # of a step's first try, over the steps before
_LEAST_KEPT = 1e-3  # of the gain that the slope promises
_SHRINKING, _LEAST_BEND = 0.7, 0.2


class _Step(NamedTuple):
    origin: Floats
    gradient: Floats
    was_cut: bool


class QuasiNewton:
    """Takes the slopes, and searches along the way to the bottom of the bowl that it has learnt.

    Args:
        batch: The runs that a step may ask for at once.
        radius: The length of the first step, as a share of the ranges.
        hope: Give up behind the record by more than this many times the latest gains.

    Attributes:
        start: The run from which the first step went.
        here: The run from which the next step goes. A caller may put a better one in its place.
        has_ended: Whether a further step is not worth its runs.
        is_settled: Whether it has ended where the slopes promise no more, or at the record.
        gave_up: Whether it has ended for lack of hope.
    """

    def __init__(
        self, trials: Trials, judge: Judge, start: Trial, *, batch: int, radius: float, hope: float
    ) -> None:
        self._trials, self._judge, self.here = trials, judge, start
        self._batch, self._radius, self._hope = batch, radius, hope
        self.start, self.has_ended, self.is_settled, self.gave_up = start, False, False, False
        self._level = 0  # in the widths
        self._hessian: Floats | None = None  # until two gradients have told of a curvature
        self._last: _Step | None = None
        self._trail = [start.objective]
        self._at_reset = np.inf  # the objective when the curvature was last forgotten
        self._has_stepped, self._newton_pays = False, True

    def search(self, most_steps: int, shortest: float = 0) -> Part[None]:
        """Take steps until it has ended. Pause once they are shorter than `shortest`."""
        for _ in range(most_steps):
            if self.has_ended or self._radius < shortest:
                return
            yield from self.step()

    def step(self) -> Part[None]:
        self.has_ended = not (yield from self._step())
        trials, here = self._trials, self.here
        if not trials.is_integer.any() or len(here.values) > MOST_AXES or self.gave_up:
            return
        if self.has_ended or self._newton_pays:
            self.here = yield from newton_step(trials, here)
            self._newton_pays = here.objective - self.here.objective > self.tolerance
            if self._newton_pays:
                self.has_ended, self._last, self._level = False, None, 0

    def _step(self) -> Part[bool]:
        """Return whether another step is worth its runs."""
        here, width = self.here, _WIDTHS[self._level]
        slopes = yield from slopes_at(self._trials, here, width, both_sides=self._level > 0)
        self.here, self.is_settled = slopes.best, False
        if self._trials.is_integer.all() and not slopes.free.any():
            self.is_settled = bool(slopes.gradient.any())
            return False
        if not (slopes.gradient[slopes.free].any() and np.isfinite(slopes.gradient).all()):
            return self._begin_afresh(may_widen=True)
        model = self._model(slopes)
        if not model.is_finite:
            return self._begin_afresh(may_widen=True)
        step = self._direction(model, slopes)
        promised = model.gain(step)
        if promised > _PRECISION**2 * self.tolerance:
            step *= min(1, _MOST_GROWTH * self._radius / np.linalg.norm(step))
            slope, shortest = float(model.gradient @ step), min(width, 1e-5) / np.abs(step).max()
            room = 0 if self._level or self._hessian is None else self._batch
            found = yield from leap(self._trials, here, step, slope, width, room)
            end, length = found or (yield from along(here, step, slope, shortest, self._batch))
            self.here = best_of([end, slopes.best])
            if end.objective - here.objective < _LEAST_KEPT * length * slope:
                self._last = _Step(here.values, model.gradient, was_cut=length < 1)
                self._radius = max(length * float(np.linalg.norm(step)), self._radius / 2)
                return self._goes_on()
        if (slopes.best.values != here.values)[self._trials.is_integer].any():
            self._last = None
            return True
        self.is_settled = promised <= self.tolerance
        return not self.is_settled and self._begin_afresh(may_widen=True)

    @property
    def tolerance(self) -> float:
        """The least gain that counts here."""
        return self._judge.tolerance(self.here.objective)

    def _goes_on(self) -> bool:
        here, self._has_stepped = self.here, True
        self._trail.append(here.objective)
        lately = (
            self._trail[-1 - _RECENT] - here.objective if len(self._trail) > _RECENT else np.inf
        )
        if self._is_futile(lately):
            return False
        if lately > _PRECISION * self.tolerance:
            return True
        self.is_settled = True
        return self._begin_afresh(may_widen=False)

    def _is_futile(self, gain: float) -> bool:
        here, judge = self.here, self._judge
        has_arrived = here.objective >= judge.record.objective and judge.agree(
            here, judge.record, SAME_END
        )
        if not (has_arrived or judge.is_futile(here, self._hope * gain)):
            return False
        self.is_settled |= has_arrived
        self.gave_up = not self.is_settled
        return True

    def _begin_afresh(self, may_widen: bool) -> bool:
        """Forget the curvature, and widen the differences if that has not helped before."""
        gain = self._at_reset - self.here.objective
        if self._has_stepped and self._is_futile(gain):
            return False
        if self._hessian is None or gain <= self.tolerance:
            if not may_widen or self._level + 1 == len(_WIDTHS):
                return False
            self._level += 1
            self._radius = max(self._radius, _WIDTHS[self._level])
        self._hessian, self._last, self._at_reset = None, None, self.here.objective
        self._trail = [self.here.objective]
        return True

    def _model(self, slopes: Slopes) -> Quadratic:
        gradient = slopes.gradient
        if self._hessian is not None and not self._trials.is_integer.any():
            gradient = gradient - self._hessian.diagonal() * slopes.offsets
        if self._last is not None:
            self._learn(slopes.origin - self._last.origin, gradient - self._last.gradient)
        hessian = self._hessian
        if hessian is None:
            hessian = np.eye(len(gradient)) * np.linalg.norm(gradient[slopes.free]) / self._radius
        return Quadratic(gradient, hessian, doubt=np.zeros((1, 1)))

    def _learn(self, move: Floats, change: Floats) -> None:
        bend = move @ change
        if self._hessian is None:
            if not bend > 0:
                return
            self._hessian = np.eye(len(move)) * bend / (move @ move)
        expected = move @ self._hessian @ move
        if 0 < bend < expected and self._last is not None and not self._last.was_cut:
            self._hessian *= np.maximum(bend / expected, 0.1) ** _SHRINKING
        pushed = self._hessian @ move
        if bend < _LEAST_BEND * (expected := move @ pushed):
            change = pushed + (1 - _LEAST_BEND) * expected / (expected - bend) * (change - pushed)
        self._hessian -= np.outer(pushed, pushed / expected)
        self._hessian += np.outer(change, change / (move @ change))

    def _direction(self, model: Quadratic, slopes: Slopes) -> Floats:
        """Return the step to the model's lowest point within the bounds and the constraints."""
        free = slopes.free
        part = Quadratic(model.gradient[free], model.hessian[np.ix_(free, free)], model.doubt)
        region = TrustRegion(self._trials, slopes.origin, 1, free, part)
        return region.best_point(reach=len(free)) - slopes.origin
