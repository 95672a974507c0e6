"""Rows 14 to 16: daily models with thresholds, a user's metric, and the truth of "converged".

A search is within 1 % if its distance from a perfect NSE or KGE is at most 1.01 of the best known.
"""

import functools
from typing import NamedTuple

import numpy as np

import calib
from benchmarks.measuring import runs_to_reach
from benchmarks.searches import peers
from benchmarks.searches.best_known import PEER_BUDGET, best_known, lower
from benchmarks.searches.cache import cached
from benchmarks.searches.objective import ERRORS, of_series
from benchmarks.searches.problems import problem
from benchmarks.searches.trial import built, print_table, print_verdict, share
from calib._search.plan import DEFAULT_BUDGET

BUDGET, TOLERANCE, FAR = PEER_BUDGET, 0.01, 0.01
HEADER = [
    "Search",
    "Within 1 % at its stop",
    "Median runs to its stop",
    f"Within 1 % by {BUDGET:,} runs",
    "Median runs to 1 %",
]


class Ending(NamedTuple):
    """A search's distance from the perfect fit after each run, and the verdict of ours."""

    name: str
    distances: np.ndarray
    is_converged: bool = False

    @property
    def gap(self):
        return np.nanmin(self.distances) - best_known(self.name)

    @property
    def runs_to_solve(self):
        return runs_to_reach(self.distances, (1 + TOLERANCE) * best_known(self.name))


def measure_built_in(trial):
    if not trial.names("daily"):
        return
    if trial.ours:  # first all of ours, which may lower the best known values
        for each in trial.searches("daily"):
            _ours(trial.ours, *each, True)
    found = _endings(trial, False, "scipy-least-squares", "dfo-ls", "marquardt")
    _print("Row 14. Daily models with thresholds.", found)
    if trial.ours:
        solved = np.mean([np.isfinite(each.runs_to_solve) for each in found[trial.ours]])
        runs = np.median([len(each.distances) for each in found[trial.ours]])
        print_verdict(14, "85 % within 1 %", 100 * solved, solved >= 0.85)
        print_verdict(14, "a stop by half the default budget", runs, runs <= DEFAULT_BUDGET / 2)


def measure_own_metric(trial):
    if not trial.names("daily"):
        return
    found = _endings(trial, True, "lq-cma-es", "spotpy-dds")
    _print("Row 15. The same, with the metric as a user's function.", found)
    if trial.ours:
        solved = np.mean([np.isfinite(each.runs_to_solve) for each in found[trial.ours]])
        print_verdict(15, "67 % within 1 %", 100 * solved, round(solved, 2) >= 0.67)


def measure_verdicts(trial):
    """Judge the searches of both rows. The peers give no such verdict."""
    if not trial.ours or not (searches := trial.searches("daily")):
        return
    endings = [_ours(trial.ours, *each, is_own) for each in searches for is_own in (False, True)]
    gaps = np.array([each.gap for each in endings if each.is_converged])
    wrong = np.sum(gaps > FAR)
    print_table(
        'Row 16. The verdict "converged".',
        ["Searches", "Converged", f"Of those, more than {FAR} from the best", "Largest gap"],
        [[len(endings), len(gaps), wrong, gaps.max(initial=0)]],
    )
    print_verdict(16, "at most 1 in 50 wrong", f"{wrong} of {len(gaps)}", 50 * wrong <= len(gaps))


def _endings(trial, is_own_metric, *peer_names):
    searches, found = trial.searches("daily"), {}
    if trial.ours:
        found[trial.ours] = [_ours(trial.ours, *each, is_own_metric) for each in searches]
    for peer in trial.peers(*peer_names):
        found[peer] = [_of_peer(peer, *each) for each in searches]
    return found


@functools.cache
def _ours(optimizer, name, seed, is_own_metric):
    chosen, budget = built(name), None
    if is_own_metric:
        errors = ERRORS[name.rpartition("-")[2]]
        metric = calib.Metric.from_function(
            "own", lambda *series: 1 - errors(*series)[0], direction="maximize"
        )
        chosen, budget = problem(name, metrics=metric), BUDGET
    result = calib.calibrate(chosen, optimizer, budget=budget, seed=seed, progress=False)
    distances = 1 - result.terms.to_numpy()[:, 0]
    lower(name, np.nanmin(distances))  # or a search that beats the table would flatter the others
    return Ending(name, distances, result.stop_kind == "converged")


def _of_peer(peer, name, seed):
    def search():
        return peers.run(peer, of_series(built(name), BUDGET), seed)

    return Ending(name, cached(name, f"{peer}-{BUDGET}-{seed}", search))


def _print(title, found):
    rows, names = [], dict.fromkeys(each.name for each in next(iter(found.values()), []))
    for search, endings in found.items():
        runs = np.array([each.runs_to_solve for each in endings])
        spent = np.median([len(each.distances) for each in endings])
        rows.append([search, share(runs < np.inf), spent, share(runs <= BUDGET), np.median(runs)])
    print_table(title, HEADER, rows)

    def excesses(name, endings):
        own = (100 * each.gap / best_known(name) for each in endings if each.name == name)
        return " ".join(f"{excess:.1f}" for excess in own)

    print_table(
        "Each seed's excess in %.",
        ["Problem", "Best known", *found],
        [[n, 1 - best_known(n), *(excesses(n, each) for each in found.values())] for n in names],
    )
