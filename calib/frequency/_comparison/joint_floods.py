"""What a flood study says of peak and volume together."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib._base.errors import InputError
from calib._base.notices import Notice, about, held_back, warn
from calib.frequency._comparison.curve_estimate import CurveRequest
from calib.frequency._copulas.fit import JointFit, compare_copulas
from calib.frequency._fits.batch import SIGNIFICANCE
from calib.frequency._samples.periods import warn_if_far


@dataclass(frozen=True, eq=False)
class JointFloods:
    """`families` is the table of `compare_copulas`, and `pairs` the likeliest of each isoline."""

    fit: JointFit
    families: pd.DataFrame
    pairs: pd.DataFrame
    notes: list[Notice]
    volume_unit: str = ""


def joint_floods(fit: JointFit, request: CurveRequest) -> JointFloods:
    if not isinstance(fit, JointFit):
        raise InputError(f"copula takes what fit_copula returns, not {type(fit).__name__}.")
    sample = fit.sample
    with held_back() as notes:
        options = {"refits": request.refits, "seed": request.seed}
        families = compare_copulas(sample["x"], sample["y"], fit.method, **options)
        if (p_value := families["p_value"][fit.copula.family]) <= SIGNIFICANCE:
            warn(
                f"The {fit.copula.family} copula is rejected by its test at 5 %.",
                code="poor_fit",
                distribution=fit.copula.family,
                p_value=p_value,
            )
        warn_if_far(np.array(request.periods), fit.margins[0].years)
        rows = [_likeliest(fit, at, kind) for at in request.periods for kind in ("and", "or")]
    pairs = pd.DataFrame(rows, columns=["return_period", "kind", "peak", "volume"])
    return JointFloods(fit, families, pairs, notes)


def joint_remarks(joint: JointFloods | str | None) -> list[Notice]:
    """Return its notes, or the reason that stands in its place."""
    if joint is None:
        return []
    notes = (
        [Notice(f"No result. {joint}", code="no_estimate")]
        if isinstance(joint, str)
        else joint.notes
    )
    return [about("Peak and volume", note) for note in notes]


def _likeliest(fit: JointFit, period: float, kind: str) -> tuple[float, str, float, float]:
    line = fit.isoline(period, kind)
    best = line.iloc[int(line["density"].argmax())]
    return period, kind, best["x"], best["y"]
