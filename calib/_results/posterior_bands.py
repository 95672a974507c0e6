"""The bands of a posterior, without and with the error model."""

import numpy as np

from calib._base.errors import InputError
from calib._base.notices import warn
from calib._base.types import Floats, Ints
from calib._results.band import BandKind, Members
from calib._results.chains import has_chains
from calib._results.front import Front
from calib._scoring.likelihood import ErrorModel

_MEMBERS = 300


def _why_no_posterior(front: Front) -> str | None:
    try:
        _ = front.chains.states
    except InputError as error:
        return str(error)
    return None


def _why_no_errors(front: Front) -> str | None:
    if has_chains(front.archive) and not front.archive.problem.likelihood:
        return "This band needs an error model. Give the problem a likelihood=."
    return _why_no_posterior(front)


def _draws(front: Front, count: int | None) -> Members:
    chains = front.chains
    for message in chains.warnings():
        warn(message)
    states = chains.states.ravel()
    count = min(count or min(_MEMBERS, max(20, len(front.candidates[0]) // 10)), len(states))
    return Members(states[np.linspace(0, len(states) - 1, count).astype(int)].tolist())


def _with_errors(front: Front, runs: Ints, simulated: Floats, place: int, rows: Ints) -> Floats:
    archive = front.archive
    gauges = archive.record.gauges if archive.record else []
    model, gauge = ErrorModel(str(archive.problem.likelihood), gauges), gauges[place]
    values = {
        own: archive.runs.values[runs, archive.parameter_names.index(name)]
        for own, (name, _) in model.parameters_of(gauge).items()
    }
    rng = np.random.default_rng([archive.plan.seed, place])
    return (
        simulated + model.likelihood.errors(simulated.T, gauge.observations([rows]), values, rng).T
    )


POSTERIOR = BandKind(
    "posterior",
    "Posterior",
    "The posterior band holds the simulations of draws from the posterior. It shows the "
    "uncertainty of the parameters alone, so most observations may well lie outside.",
    _why_no_posterior,
    _draws,
)
PREDICTIVE = BandKind(
    "predictive",
    "Predictive",
    "The predictive band adds errors drawn from the likelihood to the posterior's simulations. If "
    "the error model is right, it holds its stated share of the observations.",
    _why_no_errors,
    _draws,
    _with_errors,
)
