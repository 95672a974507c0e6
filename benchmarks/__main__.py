"""`python -m benchmarks [NAME ...]` runs all benchmarks, or the named ones.

Options may follow the name "searches". `python -m benchmarks searches --help` lists them.
"""

import importlib
import itertools
import sys
from importlib import metadata

from benchmarks.targets import SOURCES

# "targets" runs the benchmarks that bear on the project's targets, and sums them up.
OTHERS = [
    "fronts",
    "network",
    "reading",
    "events",
    "sewers",
    "external",
    "swmm",
    "flood_history",
    "flood_types",
    "regions",
    "lowflow",
    "suite",
    "searches",
]
MODULES = {"searches": "searches.rows"}
NAMES = ["targets", *SOURCES, *OTHERS]


def main(arguments):
    chosen = list(itertools.takewhile(lambda word: not word.startswith("-"), arguments))
    if (options := arguments[len(chosen) :]) and chosen != ["searches"]:
        sys.exit("Options go with one benchmark only: python -m benchmarks searches --help.")
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"Unknown benchmark {unknown.pop()!r}. Choose from: {', '.join(NAMES)}.")
    packages = ("hydrocalib", "numpy", "numba", "pandas", "joblib", "spotpy", "pymoo")
    print(", ".join(f"{name} {metadata.version(name)}" for name in packages))
    for name in chosen or ["targets", *OTHERS]:
        module = importlib.import_module(f"benchmarks.{MODULES.get(name, name)}")
        print(f"\n== {name}: {module.__doc__.splitlines()[0]}", flush=True)
        if options:
            module.main(options)
        else:
            module.main()


if __name__ == "__main__":
    main(sys.argv[1:])
