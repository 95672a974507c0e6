"""A sewer system's long-term results as plain data, which reports show and a store keeps."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from calib._base.errors import CalibError, InputError
from calib._base.notices import held_back
from calib._search.plan import as_plain

if TYPE_CHECKING:
    from calib._results.result import Result
    from calib._results.simulations import Simulations

_INDEXES = {"overflows": ["element", "year"], "mean": ["element"], "balance": ["term"]}
_OPTIONS = ("separation", "threshold", "year_start", "min_coverage")


@dataclass(frozen=True, eq=False)
class Spills:
    """The tables of a model's `long_term`, the options that it used, and its warnings."""

    overflows: pd.DataFrame
    mean: pd.DataFrame
    balance: pd.DataFrame
    options: dict[str, Any]
    warnings: list[str]

    @classmethod
    def simulate(cls, model: Any, values: Any, options: Mapping[str, Any]) -> Self:
        require_long_term(model)
        origin = values._archive.origin if hasattr(values, "_archive") else None
        if origin is not None and not origin.get("is_network"):
            raise InputError(
                f"That run calibrated {origin['model']}, and not a network. "
                "Write its parameters into the elements."
            )
        with held_back() as warnings:
            found = model.long_term(values, **options)
        arguments = inspect.signature(model.long_term).parameters
        used = {name: options.get(name, arguments[name].default) for name in _OPTIONS}
        used["separation"] = str(used["separation"])
        return cls(found.overflows, found.mean, found.balance, used, warnings)

    @classmethod
    def from_description(cls, kept: Mapping[str, Any]) -> Self:
        tables = {name: pd.DataFrame(kept[name]).set_index(keys) for name, keys in _INDEXES.items()}
        return cls(**tables, options=kept["options"], warnings=kept["warnings"])

    def describe(self) -> dict[str, Any]:
        tables = {name: getattr(self, name).rename_axis(keys) for name, keys in _INDEXES.items()}
        columns = {name: table.reset_index().to_dict("list") for name, table in tables.items()}
        return dict(as_plain({**columns, "options": self.options, "warnings": self.warnings}))

    @property
    def has_mean(self) -> bool:
        """Whether any year has enough rain data to count."""
        return bool((self.mean["years"] > 0).any())

    @property
    def per_element(self) -> pd.DataFrame:
        """The mean per year or, if no year counts, the sums over the record."""
        if self.has_mean:
            return self.mean.drop(columns="years")
        yearly = self.overflows.drop(columns=["coverage", "counted"])
        return yearly.groupby("element", sort=False).sum()


def has_long_term(model: object) -> bool:
    is_drawable = "elements" in getattr(model, "settings", {})
    return is_drawable and callable(getattr(model, "long_term", None))


def require_long_term(model: object) -> None:
    if not has_long_term(model):
        raise InputError(
            'Long-term results need a calib.adapters.Network, or name = "network" in a study file.'
        )


def spills_at_best(result: "Result") -> Spills:
    """Return the stored results if they are those of `best`, and otherwise simulate them."""
    kept = result._archive.long_term
    if kept is None or kept["run"] != result._best_run:
        return _simulate_best(result, result._simulations)
    return Spills.from_description(kept)


def keep_spills(result: "Result", simulations: "Simulations") -> list[str]:
    """Put the results at `best` into the archive, and return their warnings."""
    result._archive.long_term = None
    try:
        spills = _simulate_best(result, simulations)
    except CalibError as error:  # the search ran only what lies upstream of the gauges
        return [f"There are no long-term results: {error}"]
    result._archive.long_term = spills.describe() | {"run": result._best_run}
    return spills.warnings


def _simulate_best(result: "Result", simulations: "Simulations") -> Spills:
    problem, study = simulations.problem(), result._archive.study
    values = problem._arguments(simulations._values([result._best_run])[0])
    result._archive.state.extra_runs += 1
    options = study.table("long_term") if study else {}
    return Spills.simulate(problem._prepared, values, options)
