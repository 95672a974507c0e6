"""Runs a sewer system through its whole record, for the overflows and balances."""

import inspect
from collections.abc import Mapping
from typing import Any

from calib._base.errors import CalibError, InputError
from calib._base.notices import Notice, held_back
from calib._problem.extras import SewerSystem, is_sewer_system
from calib._results.front import Front
from calib._results.result import Result
from calib._results.simulations import Simulations
from calib._store.spills import KeptSpills, Spills

_OPTIONS = ("separation", "threshold", "year_start", "min_coverage")


def as_sewer_system(model: object) -> SewerSystem:
    if not is_sewer_system(model):
        raise InputError(
            'Long-term results need a calib.adapters.Network, or name = "network" in a study file.'
        )
    return model


def simulate_spills(model: object, values: object, options: Mapping[str, Any]) -> Spills:
    """Run a sewer system with these parameter values, or with the best of a result."""
    system = as_sewer_system(model)
    if isinstance(values, Result) and not (origin := values._archive.origin).is_network:
        raise InputError(
            f"That run calibrated {origin.model}, and not a network. "
            "Write its parameters into the elements."
        )
    with held_back() as warnings:
        found = system.long_term(values, **options)
    arguments = inspect.signature(system.long_term).parameters
    used = {name: options.get(name, arguments[name].default) for name in _OPTIONS}
    used["separation"] = str(used["separation"])
    return Spills(found.overflows, found.mean, found.balance, used, warnings)


def spills_at_best(front: Front, simulations: Simulations) -> Spills:
    """Return the stored results if they are those of the best run, and else simulate them."""
    archive = front.archive
    if archive.long_term is not None and archive.long_term.run == front.best:
        return archive.long_term.spills
    problem = simulations.problem()
    values = problem._arguments(simulations._values([front.best])[0])
    archive.state.extra_runs += 1
    options = archive.study.table("long_term") if archive.study else {}
    return simulate_spills(problem._prepared, values, options)


def keep_spills(front: Front, simulations: Simulations) -> list[Notice]:
    """Put the results of the best run into the archive, and return their warnings."""
    front.archive.long_term = None
    try:
        spills = spills_at_best(front, simulations)
    except CalibError as error:  # the search ran only what lies upstream of the gauges
        return [Notice(f"There are no long-term results: {error}", code="no_long_term_results")]
    front.archive.long_term = KeptSpills(front.best, spills)
    return spills.warnings
