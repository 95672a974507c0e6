"""What each point adds to a front, by its lead over the others."""

import numpy as np

from .._shared.types import Floats


def leads_over(points: Floats, rivals: Floats) -> Floats:
    """Return by how much each point leads its closest rival, which is 0 if one is as good.

    A lead is a distance in which only the objectives count where the point is the better.
    """
    from .amalgam_kernels import squared_leads

    return np.sqrt(squared_leads(points, rivals).min(axis=1))  # type: ignore[no-any-return]


def thinned(front: Floats, count: int) -> Floats:
    """Return a merit for the `count` points of a scaled front that add most, and -1 for the rest.

    This is shift-based density (Li, Yang and Liu 2014). Unlike crowding distance, it tells points
    near the true front from those that are merely non-dominated. Each objective's best goes last.
    """
    from .amalgam_kernels import squared_leads, thin_out

    bonus = np.zeros(len(front))
    bonus[front.argmin(axis=0)] = front.shape[1]
    return thin_out(squared_leads(front, front), bonus, count)
