"""Decides where chains begin, so that they cover the modes that hold the posterior's mass."""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from .._shared.types import Floats
from .ensemble import Ensemble

_APART = 0.05  # of a parameter's range
_LOWER_PEAK = 10  # in the log density; a lower mode may be the wider one
_LESS_MASS = 6  # in the logarithm, of which a chain's estimate is off by one or two
_MODE_WIDTHS = 6  # standard deviations
_FEWEST_MOVES = 3
_THIN = 0.03  # of the widest chain


class Visit(NamedTuple):
    """What the chains found from one beginning.

    Attributes:
        states: Those of the end, as (step, chain, parameter).
        masses: The log mass of each chain's mode.
        trail: A sample of all states, also in modes that the chains have left.
    """

    states: Floats
    masses: Floats
    trail: Floats


def high_peaks(points: Floats, depths: Floats, least_depth: float) -> Floats:
    """Return the points that lie apart and nearly as high as the highest, from the best down."""
    order = np.argsort(depths, kind="stable")
    peaks: list[int] = []
    for row in order[depths[order] < least_depth + _LOWER_PEAK]:
        if (np.abs(points[peaks] - points[row]).max(axis=1) > _APART).all():
            peaks.append(row)
    return points[peaks]


def visit(ensemble: Ensemble, steps: int) -> Generator[Floats, Floats, Visit]:
    """Let the chains settle, and judge them by where they were in the end.

    Counting steps by their runs keeps all visits within the first half of the steps, the burn-in.

    A mode's log mass is its entropy minus its mean depth. The entropy is taken as that of a normal
    distribution, up to a constant, so that a tall but thin spike does not win.
    """
    seen, end = [], ensemble.step + steps
    while ensemble.step < end:
        yield from ensemble.advance(counts_runs=True)
        seen.append(ensemble.depths)
    states, depths = np.array(ensemble.past[-steps // 3 :]), np.array(seen[-steps // 3 :])
    trail = np.concatenate(ensemble.past[::4])
    return Visit(states, _entropies(states) - depths.mean(axis=0), trail)


def weighty_states(visits: Sequence[Visit], chains: int) -> Floats:
    """Return the states of chains whose mode may matter, as (step, chain, parameter).

    The modes take turns among at least that many chains. One that few have found would otherwise
    be too rare in the archive for any jump to reach it.
    """
    masses = np.concatenate([each.masses for each in visits])
    order = np.argsort(-masses, kind="stable")
    order = order[masses[order] >= masses.max() - _LESS_MASS]
    states = np.concatenate([each.states for each in visits], axis=1)[:, order]
    count, modes = max(chains, len(order)), _group(states)
    turns = np.transpose([np.resize(members, count) for members in modes]).ravel()
    return np.asarray(states[:, turns[:count]])


def _entropies(states: Floats) -> Floats:
    """A chain's own states give its widths, but only all together give the correlations."""
    deviations = states - states.mean(axis=0)
    widths = deviations.std(axis=0)
    # One that has hardly moved shows no width, but its mode is too thin even for the short jumps.
    has_moved = np.count_nonzero(np.diff(states, axis=0), axis=0) >= _FEWEST_MOVES
    widths = np.where(has_moved, widths, _THIN * widths.max(axis=0)) + 1e-15
    scaled = (deviations / widths).reshape(-1, states.shape[2])
    narrowing = np.linalg.svd(scaled, compute_uv=False) / np.sqrt(len(scaled))
    return np.asarray(np.log(widths).sum(axis=1) + np.log(narrowing + 1e-15).sum())


def _group(states: Floats) -> list[list[int]]:
    """Return the chains of each mode, by where they stood last."""
    ends, reach = states[-1], _MODE_WIDTHS * np.median(states.std(axis=0), axis=0)
    modes: list[list[int]] = []
    for chain, end in enumerate(ends):
        near = (mode for mode in modes if (np.abs(end - ends[mode[0]]) <= reach).all())
        if home := next(near, None):
            home.append(chain)
        else:
            modes.append([chain])
    return modes
