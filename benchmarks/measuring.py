"""Timing, counting and printing."""

import time

import numpy as np

SEEDS = range(1, 11)


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def runs_to_reach(values, target):
    """Return the number of the first run at or below the target, or infinity."""
    hits = np.flatnonzero(np.asarray(values) <= target)
    return hits[0] + 1 if hits.size else np.inf


def compare_runs(label, ours, peers, most=None):
    """Print median run counts over the seeds. Fewer is better."""
    ratio = np.median(ours) / np.median(peers)
    solved = [f"{np.isfinite(each).sum()}/{len(each)}" for each in (ours, peers)]
    verdict = "" if most is None else f"  target <= {most}: {_word(ratio <= most)}"
    print(
        f"{label:<18} ours {np.median(ours):>7.0f} ({solved[0]} seeds)  "
        f"peer {np.median(peers):>7.0f} ({solved[1]})  ratio {ratio:.2f}{verdict}",
        flush=True,
    )


def compare_times(label, ours, peers, least=None, unit="s"):
    """Print the medians of timings taken in turns, and the speed-up."""
    ratio = np.median(peers) / np.median(ours)
    verdict = "" if least is None else f"  target >= {least}: {_word(ratio >= least)}"
    print(
        f"{label:<32} {np.median(ours):.3g} {unit} against {np.median(peers):.4g} {unit}  "
        f"speed-up {ratio:.3g}{verdict}",
        flush=True,
    )


def _word(is_met):
    return "met" if is_met else "MISSED"
