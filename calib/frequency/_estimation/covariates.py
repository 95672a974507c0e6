"""Trends, steps and other covariates in the parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib._base.errors import InputError, unknown_name
from calib._base.types import Bools, Floats
from calib.frequency._samples.values import as_numbers

Covariates: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class CovariateTerm:
    """One covariate in one parameter. It enters standardised, so that its unit does not matter."""

    parameter: str
    name: str
    values: Floats
    mean: float
    deviation: float

    def standardised(self, values: Floats) -> Floats:
        return (values - self.mean) / self.deviation


def as_terms(
    covariates: Covariates, parameters: Sequence[str], sample: Any, kept: Bools
) -> tuple[CovariateTerm, ...]:
    """Return the terms for the kept values of the sample."""
    if not isinstance(covariates, Mapping) or not all(
        isinstance(each, Mapping | pd.DataFrame) for each in covariates.values()
    ):
        raise InputError("Write covariates={'location': {'year': years}}.")
    if {"scale", "log_scale"} <= covariates.keys():
        raise InputError("Give covariates for scale or for log_scale, not both.")
    terms: list[CovariateTerm] = []
    for parameter, columns in covariates.items():
        if parameter not in parameters:
            raise unknown_name("parameter", parameter, parameters)
        own = [_term(parameter, str(name), each, sample, kept) for name, each in columns.items()]
        matrix = np.array([term.standardised(term.values) for term in own])
        if own and np.linalg.matrix_rank(matrix, rtol=1e-9) < len(own):
            raise InputError(f"The covariates of {parameter} are collinear. Leave one out.")
        terms += own
    _require_one_meaning(terms)
    return tuple(terms)


def columns_at(terms: Sequence[CovariateTerm], at: Mapping[str, Any] | None) -> list[Floats]:
    """Return each term's standardised value at the given values of the covariates."""
    names, given = list(dict.fromkeys(term.name for term in terms)), {} if at is None else dict(at)
    if given and not names:
        raise InputError("This fit has no covariates, so leave out at=.")
    if unknown := [name for name in given if name not in names]:
        raise unknown_name("covariate", unknown[0], names)
    if len(given) < len(names):
        example = ", ".join(f"{name!r}: …" for name in names)
        raise InputError(f"This fit changes with its covariates. Say where: at={{{example}}}.")
    return [t.standardised(as_numbers(given[t.name], f"at[{t.name!r}]")) for t in terms]


def _term(parameter: str, name: str, given: Any, sample: Any, kept: Bools) -> CovariateTerm:
    what = f"The covariate {name!r}"
    both_labelled = isinstance(given, pd.Series) and isinstance(sample, pd.Series)
    if both_labelled and not given.index.equals(sample.index):
        if given.index.has_duplicates or not sample.index.isin(given.index).all():
            raise InputError(
                f"{what} has another index than the sample. Match it, or give an array."
            )
        given = given.reindex(sample.index)
    values = as_numbers(given, what)
    if values.shape != kept.shape:
        raise InputError(f"{what} has {values.size} values, and the sample {kept.size}.")
    values = values[kept]
    if values.min() == values.max():
        raise InputError(f"{what} is constant over the sample. Leave it out.")
    return CovariateTerm(parameter, name, values, values.mean(), values.std())


def _require_one_meaning(terms: Sequence[CovariateTerm]) -> None:
    seen: dict[str, Floats] = {}
    for term in terms:
        if not np.array_equal(seen.setdefault(term.name, term.values), term.values):
            raise InputError(f"Two different covariates are named {term.name!r}. Rename one.")
