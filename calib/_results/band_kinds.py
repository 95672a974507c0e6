"""The kinds of band, and which of them a result has. `band` says how to add one."""

from calib._base.errors import unknown_name
from calib._results.band import BandKind, Members
from calib._results.behavioural import GLUE
from calib._results.front import Front
from calib._results.posterior_bands import POSTERIOR, PREDICTIVE


def _why_no_pareto(front: Front) -> str | None:
    if front.archive.kind.is_given:
        return "A band needs many parameter sets, and no parameter is free."
    if front.archive.kind.is_laid_out:
        return "A Pareto band needs a search, and these runs are a sample."
    if len(front.objectives.names) > 1:
        return None
    return (
        "A Pareto band needs several objectives, and this search had one. Calibrate on "
        "several events or metrics with optimizer='amalgam'."
    )


PARETO = BandKind(
    "pareto",
    "Pareto",
    "The Pareto band comes from parameter sets that are spread evenly over the Pareto set. It is "
    "no confidence interval: it shows how much the objectives disagree, and leaves out errors "
    "that they share.",
    _why_no_pareto,
    lambda front, count: Members(front.band_members(count)),
)

# The first that a result has is its default, and is drawn in its hydrographs.
KINDS: tuple[BandKind, ...] = (PARETO, PREDICTIVE, POSTERIOR, GLUE)


def kinds_of(front: Front) -> list[BandKind]:
    return [kind for kind in KINDS if kind.why_not(front) is None]


def kind_named(name: str | None, front: Front) -> BandKind:
    """Return the kind of this name, or else the result's default."""
    if name is None:
        return next(iter(kinds_of(front)), GLUE if front.archive.glue else PARETO)
    by_name = {kind.name: kind for kind in KINDS}
    if name not in by_name:
        raise unknown_name("kind of band", name, by_name)
    return by_name[name]


def band_runs(front: Front) -> list[int]:
    """Return the runs whose series a store keeps, so that its bands need no model."""
    return sorted({run for kind in kinds_of(front) for run in kind.members(front, None).runs})
