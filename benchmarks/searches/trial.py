"""What one call of the benchmark measures, and how it prints its findings."""

import functools
from typing import NamedTuple

import numpy as np

from benchmarks.searches import problems
from benchmarks.searches.records import MissingDataError


class Trial(NamedTuple):
    """`ours` names our optimizer, or is None if only the peers are to run."""

    half: str
    seeds: tuple[int, ...]
    pattern: str
    ours: str | None
    has_peers: bool

    def names(self, kind):
        """Return the chosen problems of a kind, as far as their records are at hand."""
        chosen = (name for name in problems.names(self.half, kind) if self.pattern in name)
        return [name for name in chosen if built(name) is not None]

    def searches(self, kind):
        return [(name, seed) for name in self.names(kind) for seed in self.seeds]

    def peers(self, *names):
        return names if self.has_peers else ()


@functools.cache
def built(name):
    try:
        return problems.problem(name)
    except MissingDataError as error:
        print(f"{name} is skipped, since {error}.")
        return None


def print_table(title, header, rows):
    """Print Markdown, which the docs can take as it is."""
    rows = [[_cell(each) for each in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for row in rows:
        print("|", " | ".join(map(str.ljust, row, widths)), "|", flush=True)


def print_verdict(row, target, figure, is_met):
    print(f"\nRow {row}, {target}: {_cell(figure)}, {'met' if is_met else 'MISSED'}.", flush=True)


def share(marks):
    return f"{np.sum(marks)} of {len(marks)} ({100 * np.mean(marks):.0f} %)"


def _cell(value):
    if isinstance(value, str):
        return value
    if np.isinf(value):
        return "not reached"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
