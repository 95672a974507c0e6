"""Pareto tools. Objectives have a row per point and are minimised."""

import numpy as np

from calib._base.errors import InputError
from calib._base.types import Bools, Floats, Ints
from calib._scoring.dominance import Dominance


def non_dominated(objectives: Floats) -> Bools:
    """Mark the points that no other is as good as in every objective and better in one."""
    return Dominance(objectives).marks()


def pareto_ranks(objectives: Floats) -> Ints:
    """Return each point's front: 0 for the non-dominated, 1 for those behind them, and so on."""
    from calib._scoring.pareto_kernels import rank_sorted, rank_sorted_pairs

    order = np.argsort(objectives[:, 0])
    if not (objectives[order[1:], 0] > objectives[order[:-1], 0]).all():
        order = np.lexsort(objectives.T[::-1])  # only ties need the other objectives
    columns = np.ascontiguousarray(objectives[order].T, dtype=float)
    ranks = np.empty(len(order), dtype=np.int64)
    ranks[order] = rank_sorted(columns) if len(columns) > 2 else rank_sorted_pairs(columns)
    return ranks


def crowding_distances(objectives: Floats, ranks: Ints | None = None) -> Floats:
    """Return the room around each point within its front. The extremes have infinite room.

    The points make up one front, unless `ranks` from `pareto_ranks` tells each one's.
    """
    from calib._scoring.pareto_kernels import crowd_fronts

    points = np.ascontiguousarray(objectives, dtype=float)
    if ranks is None:
        ranks = np.zeros(len(points), dtype=np.int64)
    elif len(ranks) != len(points):
        raise InputError(f"There are {len(points)} points but {len(ranks)} ranks. Give one each.")
    return crowd_fronts(points, np.argsort(points.T, kind="stable"), np.asarray(ranks))


def scale_to_unit(objectives: Floats) -> Floats:
    """Scale each objective to 0..1. A constant one counts 0."""
    above = objectives - objectives.min(axis=0)
    span = above.max(axis=0)
    return np.asarray(above / np.where(span > 0, span, 1.0))


def distances_to_ideal(above: Floats, norm: float, weights: Floats) -> Floats:
    """Return (Σ wᵢ dᵢᵖ)^(1/p), with dᵢ the distances `above` the least value of each objective."""
    if np.isinf(norm):
        return np.asarray((weights * above).max(axis=1))
    parts = weights ** (1 / norm) * above
    largest = np.maximum(parts.max(axis=1), np.finfo(float).tiny)  # high powers would underflow
    return np.asarray(largest * ((parts / largest[:, None]) ** norm).sum(axis=1) ** (1 / norm))


def spread_evenly(front: Floats, count: int) -> Ints:
    """Pick `count` points, from the one nearest the ideal on, each far from those before."""
    scaled = scale_to_unit(front)
    picked, room = [int((scaled**2).sum(axis=1).argmin())], np.full(len(front), np.inf)
    while len(picked) < min(count, len(front)):
        room = np.minimum(room, ((scaled - scaled[picked[-1]]) ** 2).sum(axis=1))
        room[picked[-1]] = -1
        picked.append(int(room.argmax()))
    return np.array(picked)
