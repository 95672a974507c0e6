"""Row 13: runs to a compromise within 3 %, with an objective for each of 8 to 15 storms.

The reference front is that of 20,000 AMALGAM runs, and scales each objective to 0..1. A
compromise's excess is its L2 norm on that scale, over the least norm on that front, minus one.
"""

import numpy as np

import calib
from benchmarks.searches import peers
from benchmarks.searches.cache import cached
from benchmarks.searches.objective import of_problem
from benchmarks.searches.trial import built, print_table, print_verdict
from calib.plugin import non_dominated

EXCESS, MOST_RUNS, MOST_RATIO = 0.03, 150, 0.1
OUR_BUDGET, PEER_BUDGET, REFERENCE_BUDGET = 1000, 10_000, 20_000
CHECKPOINTS = np.unique(np.geomspace(10, PEER_BUDGET, 140).round().astype(int))


class Reference:
    def __init__(self, name):
        front = cached(name, "front", lambda: _front(_amalgam(name, REFERENCE_BUDGET, seed=0)))
        self._least, self._span = front.min(axis=0), np.ptp(front, axis=0)
        scaled = self._scaled(front)
        self._least_norm = np.linalg.norm(scaled, axis=1).min()
        self._sample = np.random.default_rng(1).permutation(scaled)[:1000]

    def excess(self, objectives):
        """Return that of the compromise which these runs give, on the scale of their own front."""
        front = _front(objectives)
        own = (front - front.min(axis=0)) / np.maximum(np.ptp(front, axis=0), 1e-300)
        chosen = front[np.linalg.norm(own, axis=1).argmin()]
        return np.linalg.norm(self._scaled(chosen)) / self._least_norm - 1

    def runs_to_reach(self, objectives):
        counts = [*CHECKPOINTS[len(objectives) > CHECKPOINTS], len(objectives)]
        return next((n for n in counts if self.excess(objectives[:n]) <= EXCESS), np.inf)

    def igd_plus(self, objectives):
        front = self._scaled(_front(objectives))
        gaps = (np.maximum(front - point, 0) for point in self._sample)
        return np.mean([np.linalg.norm(gap, axis=1).min() for gap in gaps])

    def judge(self, objectives):
        """Return the runs to within 3 %, all runs, the last excess in %, and two values of IGD+."""
        distances = (self.igd_plus(objectives[:count]) for count in (300, 1000))
        reached, excess = self.runs_to_reach(objectives), self.excess(objectives)
        return np.array([reached, len(objectives), 100 * excess, *distances])

    def _scaled(self, objectives):
        return (objectives - self._least) / self._span


def measure(trial):
    if not (names := trial.names("events")):
        return
    found = {}
    for name in names:
        reference = Reference(name)
        for search in (*filter(None, [trial.ours]), *trial.peers("amalgam", "pymoo-nsga2")):
            figures = [_figures(trial, search, name, seed, reference) for seed in trial.seeds]
            found.setdefault(search, {})[name] = figures
    medians = {
        search: np.median(np.concatenate(list(by_name.values())), axis=0)
        for search, by_name in found.items()
    }
    rows = [[n, s, *np.median(found[s][n], axis=0)] for n in names for s in found]
    header = ["Problem", "Search", "Runs to 3 %", "Runs to its stop", "Excess there, %"]
    print_table(
        "Row 13. Many events, in the median.",
        [*header, "IGD+ at 300", "IGD+ at 1,000"],
        rows + [["all", search, *figures] for search, figures in medians.items()],
    )
    if trial.ours:
        runs = medians[trial.ours][0]
        print_verdict(13, f"at most {MOST_RUNS} runs", runs, runs <= MOST_RUNS)
    if trial.ours and trial.has_peers:
        ratio = runs / min(medians["pymoo-nsga2"][0], PEER_BUDGET)
        print_verdict(13, f"at most {MOST_RATIO} of NSGA-II's runs", ratio, ratio <= MOST_RATIO)
        ours, theirs = (np.median(list(found[s].values()), axis=1) for s in (trial.ours, "amalgam"))
        ratio = np.median(ours[:, 3] / theirs[:, 4])
        print_verdict(13, "IGD+ at 300 runs over amalgam's at 1,000", ratio, ratio <= 1)


def _figures(trial, search, name, seed, reference):
    def of_peer():
        if search == "amalgam":
            return reference.judge(_amalgam(name, 2000, seed))
        return reference.judge(peers.run(search, of_problem(built(name), PEER_BUDGET), seed))

    if search == trial.ours:
        return reference.judge(_objectives(name, search, OUR_BUDGET, seed))
    return cached(name, f"{search}-{seed}", of_peer)


def _amalgam(name, budget, seed):
    return _objectives(name, "amalgam", budget, seed)


def _objectives(name, optimizer, budget, seed):
    result = calib.calibrate(built(name), optimizer, budget=budget, seed=seed, progress=False)
    return result.history[built(name).objectives].to_numpy()


def _front(objectives):
    return objectives[non_dominated(objectives)]
