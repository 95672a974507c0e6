"""Asks a model about the ground above its flow gauges."""

from calib._base.catchments import Catchment
from calib._base.errors import CalibError
from calib._base.notices import held_back
from calib._problem.extras import extras_of
from calib._results.front import Front
from calib._results.simulations import DEFAULT, Run, Simulations
from calib._store.catchments import KeptCatchments


def catchments_at_best(front: Front, simulations: Simulations) -> KeptCatchments | None:
    """Return the stored ones if they are those of the best run, and else the model's, if any."""
    kept = front.archive.catchments
    if kept is not None and kept.run == front.best:
        return kept
    if not (best := _by_gauge(simulations, front.best)):
        return None
    return KeptCatchments(front.best, best, _by_gauge(simulations, DEFAULT) or best)


def _by_gauge(simulations: Simulations, run: Run) -> dict[str, Catchment]:
    try:
        problem = simulations.problem()
        values = problem._arguments(simulations._values([run])[0])
        with held_back():
            by_output = extras_of(problem._prepared).catchments_for_diagnosis(values)
    except CalibError:  # the run was loaded without its model, or the defaults cannot be run
        return {}
    gauges = [gauge.name for gauge in simulations.record.gauges]
    if len(gauges) == len(by_output) == 1:
        by_output = dict(zip(gauges, by_output.values(), strict=True))
    return {name: each for name in gauges if (each := by_output.get(name)) is not None}
