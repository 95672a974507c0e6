"""Many samples in one call, and many distributions on one sample."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from calib._base import checks
from calib._base.errors import InputError
from calib._base.limits import MOST_REFITS
from calib._base.notices import Notice, held_back, warn
from calib._base.types import Floats
from calib.frequency._distributions.distribution import Distribution
from calib.frequency._estimation.estimator import Estimator
from calib.frequency._estimation.goodness import DISTANCES
from calib.frequency._estimation.history import Histories
from calib.frequency._fits.fit import Fit
from calib.frequency._fits.fitting import cautions, family_of, fit
from calib.frequency._samples.periods import EventClock, as_periods
from calib.frequency._samples.values import as_sample, require_variation

CANDIDATES = (
    *("gev", "gumbel", "genlogistic", "pearson3", "logpearson3"),
    *("lognormal", "lognormal3", "weibull3", "gamma"),
)
SIGNIFICANCE = 0.05
_BIC_RANGE = 6


def fit_many(
    samples: Any,
    distribution: str | Distribution = "gev",
    method: str = "mle",
    *,
    tail: str = "upper",
    fixed: Mapping[str, float] | None = None,
    return_periods: ArrayLike = (100,),
) -> pd.DataFrame:
    """Fit many series of annual extremes, of which a bad one fails alone.

    Args:
        samples: A mapping of series, a DataFrame's columns, or the rows of an array or list.

    Returns:
        A row per series: `n`, the parameters, `loglik`, levels such as `T100`, `status` ("ok" or
        "failed"), and `message` with the cause or the warnings.
    """
    estimator = Estimator(family_of(distribution, tail, fixed), method)
    family, periods, named = estimator.family, as_periods(return_periods).ravel(), _named(samples)
    below = family.below(EventClock().chance(periods))
    coefficients = np.full((len(named), len(family.names)), np.nan)
    sizes, logliks = np.zeros(len(named), dtype=int), np.full(len(named), np.nan)
    messages, groups = _grouped(estimator, [series for _, series in named])
    for size, group in groups.items():
        rows, values = list(group), np.array(list(group.values()))
        working = family.working(values)
        coefficients[rows], sizes[rows] = estimator(working), size
        logliks[rows] = family.loglik(coefficients[rows], working)
        for row, sample in group.items():
            messages[row] = _message(estimator, sample, coefficients[row], periods)
    failed = np.isnan(coefficients).any(axis=1)
    levels = family.natural(family.quantile(coefficients[:, None], below, ()))
    table = {
        "n": sizes,
        **dict(zip(family.names, coefficients.T, strict=True)),
        "loglik": np.where(failed, np.nan, logliks),
        **dict(zip(_level_names(periods), levels.T, strict=True)),
        "status": np.where(failed, "failed", "ok"),
        "message": messages,
    }
    if failed.any():
        first = failed.argmax()
        warn(
            f"{failed.sum()} of {len(named)} series failed. {named[first][0]!r}: {messages[first]}",
            code="failed_series",
            failed=failed.sum(),
            count=len(named),
        )
    return pd.DataFrame(table, [name for name, _ in named])


def compare(
    values: ArrayLike,
    distributions: Sequence[str | Distribution] = CANDIDATES,
    method: str = "mle",
    *,
    tail: str = "upper",
    threshold: float | None = None,
    years: float | None = None,
    history: Histories = None,
    return_periods: ArrayLike = (100,),
    refits: int = 1000,
    seed: int = 0,
) -> pd.DataFrame:
    """Fit several distributions, and return a row for each, in the order of their BIC.

    The columns are `loglik`, `aic`, `bic`, the p-values `ks_p`, `cvm_p` and `ad_p`, levels such as
    `T100`, `candidate` and `message`. A candidate passes all three tests at 5 %, and lies within
    6 of the least BIC. A distribution that cannot be fitted says why in `message`.
    """
    require_variation(as_sample(values, 5))
    checks.whole_number(refits, "refits", 20, MOST_REFITS)
    checks.whole_number(seed, "seed", 0)
    periods, rows = as_periods(return_periods).ravel(), {}
    for each in [distributions] if isinstance(distributions, str) else distributions:
        row: dict[str, Any] = {}
        rows[family_of(each, tail, None).distribution.name] = row
        try:
            with held_back() as messages:
                fitted = fit(
                    values,
                    each,
                    method,
                    tail=tail,
                    threshold=threshold,
                    years=years,
                    history=history,
                )
                row |= {"loglik": fitted.loglik, "aic": fitted.aic, "bic": fitted.bic}
                row |= zip(_level_names(periods), fitted.return_level(periods), strict=True)
                tests = fitted.goodness_of_fit(refits=refits, seed=seed)
                row |= {f"{test}_p": p for test, p in tests["p_value"].items()}
        except InputError as error:
            messages.append(Notice(str(error), code="no_fit"))
        row["messages"] = messages
    return _ranked(rows, periods)


def _ranked(rows: dict[str, dict[str, Any]], periods: Floats) -> pd.DataFrame:
    tests = [f"{test}_p" for test in DISTANCES]
    columns = ["loglik", "aic", "bic", *tests, *_level_names(periods)]
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="distribution"), columns)
    fitted = [row["messages"] for row in rows.values() if "bic" in row]
    if not fitted:
        causes = " ".join(dict.fromkeys(row["messages"][-1] for row in rows.values()))
        raise InputError(f"No distribution could be fitted. {causes}")
    common = [message for message in fitted[0] if all(_is_among(message, each) for each in fitted)]
    for message in common:
        warn(message)
    is_near = np.isfinite(table["bic"]) & (table["bic"] <= table["bic"].min() + _BIC_RANGE)
    table["candidate"] = is_near & (table[tests] > SIGNIFICANCE).all(axis=1)
    table["message"] = [
        " ".join(m for m in r["messages"] if not _is_among(m, common)) for r in rows.values()
    ]
    return table.sort_values("bic", kind="stable")


def _is_among(notice: Notice, others: list[Notice]) -> bool:
    """Whether one has its code and figures. One without figures must have the same text."""
    of_its_kind = [each for each in others if each.code == notice.code]
    if not notice.figures:
        return notice in of_its_kind
    return notice.figures in [each.figures for each in of_its_kind]


def _level_names(periods: Floats) -> list[str]:
    return [f"T{period:.10g}" for period in periods]


def _named(samples: Any) -> list[tuple[Any, Any]]:
    if isinstance(samples, Mapping | pd.DataFrame):
        return list(samples.items())
    rows = list(samples) if np.iterable(samples) else []
    if not rows or np.isscalar(rows[0]):
        raise InputError("fit_many takes several series. For one, use fit.")
    return list(enumerate(rows))


def _grouped(
    estimator: Estimator, samples: Sequence[Any]
) -> tuple[list[str], dict[int, dict[int, Floats]]]:
    """Return what is wrong with each sample, and the sound ones by length and row."""
    messages = [""] * len(samples)
    groups: dict[int, dict[int, Floats]] = defaultdict(dict)
    for row, values in enumerate(samples):
        try:
            estimator.checked(sample := as_sample(values))
        except InputError as error:
            messages[row] = str(error)
        else:
            groups[len(sample)][row] = sample
    return messages, groups


def _message(estimator: Estimator, sample: Floats, coefficients: Floats, periods: Floats) -> str:
    if np.isnan(coefficients).any():
        return str(estimator.failure(estimator.family.working(sample)))
    fitted = Fit(estimator, sample, coefficients, EventClock())
    with held_back() as messages:
        fitted.return_level(periods)
    return " ".join([*cautions(fitted), *messages])
