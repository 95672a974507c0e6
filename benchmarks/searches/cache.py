"""Keeps the peers' results in benchmarks/cache/. Delete a problem's folder after changing it."""

from pathlib import Path

import numpy as np

CACHE = Path(__file__).parents[1] / "cache"


def cached(problem, label, compute, *, again=False):
    """Return the array that `compute()` gives, from the disk if it is there."""
    path = CACHE / problem / f"{label}.npy"
    if again or not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".draft.npy")
        np.save(draft, compute())
        draft.replace(path)
    return np.load(path)
