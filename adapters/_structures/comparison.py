"""Compares structures by how well they predict blocks of time that they have not seen."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._shared.types import Floats, Ints
from .fitting import Fitter, Response, daily_terms
from .structures import STRUCTURES

# A structure predicts about as well as the best if its squared error is at most a tenth larger,
# or larger by at most this share of what the daily pattern alone leaves unexplained.
_AS_WELL, _NEGLIGIBLE = 1.1, 0.005
_LEAST_SKILL = 0.05


@dataclass(frozen=True)
class Errors:
    """Sums of squared errors in the unseen blocks: of each structure, and of two without rain."""

    by_structure: Mapping[str, float]
    of_pattern: float
    of_mean: float

    @property
    def best(self) -> str:
        return min(self.by_structure, key=self.by_structure.__getitem__)

    @property
    def simplest(self) -> str:
        least = self.by_structure[self.best]
        limit = max(_AS_WELL * least, least + _NEGLIGIBLE * self.of_pattern)
        return next(name for name, error in self.by_structure.items() if error <= limit)

    @property
    def responds(self) -> bool:
        """Whether any structure predicts better with the rain than the daily pattern without."""
        return self.by_structure[self.best] < (1 - _LEAST_SKILL) * self.of_pattern

    @property
    def nse(self) -> "pd.Series[float]":
        errors = pd.Series(self.by_structure, name="nse").rename_axis("structure")
        return 1 - errors / self.of_mean

    def reason(self) -> str:
        chosen, best, nse = self.simplest, self.best, self.nse
        lead = f"{STRUCTURES[chosen].title.capitalize()} predicts unseen parts of the record"
        if chosen != best:
            return (
                f"{lead} about as well as {STRUCTURES[best].title} (NSE {nse[chosen]:.2f} against "
                f"{nse[best]:.2f}), with fewer parameters."
            )
        others = ", ".join(
            f"{nse[k]:.2f} for {STRUCTURES[k].title}" for k in nse.index if k != best
        )
        return f"{lead} best: its NSE is {nse[best]:.2f}, against {others}."


def cross_validate(fitters: Mapping[str, Fitter], response: Response, folds: Ints) -> Errors:
    """Predict each fold from a fit to the others."""
    flow, daily = response.flow, daily_terms(response.hours, response.minutes)
    errors, of_pattern = dict.fromkeys(fitters, 0.0), 0.0
    for fold in np.unique(folds):
        unseen = folds == fold
        for name, fitter in fitters.items():
            errors[name] += _squares((fitter.fit(~unseen).flow - flow)[unseen])
        pattern = np.linalg.lstsq(daily[:, ~unseen].T, flow[~unseen], rcond=1e-6)[0] @ daily
        of_pattern += _squares((pattern - flow)[unseen])
    return Errors(errors, of_pattern, _squares(flow - flow.mean()))


def _squares(errors: Floats) -> float:
    return float(errors @ errors)
