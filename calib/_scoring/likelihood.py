"""Error models, whose parameters are searched or sampled beside the model's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from calib._base import registry
from calib._base.types import Floats
from calib._parameters.parameter import Parameter
from calib._scoring.comparison import Comparison, Observations
from calib._scoring.gauges import Gauge
from calib._scoring.metric import Metric

LOGLIK = "loglik"


class Likelihood(Protocol):
    """An error model. `values` holds an array over the sets for each of its parameters.

    If it has a true attribute `denies_correlation`, results warn of errors correlated in time.
    """

    def parameters(self, observed: Floats) -> Mapping[str, Parameter]:
        """Return its parameters, with bounds that suit one gauge's observed values."""

    def log_likelihood(self, comparison: Comparison, values: Mapping[str, Floats]) -> Floats:
        """Return the log likelihood as (event, set)."""

    def errors(
        self,
        simulated: Floats,
        observed: Observations,
        values: Mapping[str, Floats],
        rng: np.random.Generator,
    ) -> Floats:
        """Draw an error for each of `simulated` (step, set). Only each step's spread matters."""


@dataclass(frozen=True)
class ErrorModel:
    """A registered likelihood, with a set of its parameters for each gauge."""

    name: str
    gauges: Sequence[Gauge]

    @property
    def likelihood(self) -> Likelihood:
        return registry.lookup("likelihood", self.name)  # type: ignore[no-any-return]

    def parameters_of(self, gauge: Gauge) -> dict[str, tuple[str, Parameter]]:
        """Return, by the likelihood's own names, the name in results and the parameter."""
        own = self.likelihood.parameters(np.asarray(gauge.observed.dropna(), dtype=float))
        suffix = f"_{gauge.name}" if len(self.gauges) > 1 else ""
        return {name: (name + suffix, parameter) for name, parameter in own.items()}

    def parameters(self) -> dict[str, Parameter]:
        return dict(pair for gauge in self.gauges for pair in self.parameters_of(gauge).values())

    def metric(self) -> Metric:
        likelihood = self.likelihood
        return Metric(
            LOGLIK, lambda c: likelihood.log_likelihood(c, c.errors), direction="maximize"
        )
