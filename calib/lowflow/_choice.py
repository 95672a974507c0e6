"""Fits the variants of a model, and chooses among them by the deviance test."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import scipy

from calib._base.errors import InputError
from calib.frequency import Fit, FitError
from calib.lowflow._sample import TERMS, LowFlowSample, is_step
from calib.lowflow._settings import Settings
from calib.lowflow._steps import LEAST_ON_A_SIDE, best_break_years, searched_p_value

_LEAST_FOR_TESTS = 20  # values; among fewer, the deviance strays too far from chi-square
COLUMNS = ["parameters", "loglik", "deviance", "p_value", "note"]


@dataclass(frozen=True, eq=False)
class Choice:
    """`rival` is a variant that the tests cannot tell from the chosen one."""

    variant: str
    reason: str
    fits: dict[str, Fit] = field(default_factory=dict)
    table: pd.DataFrame = field(default_factory=lambda: _as_table({}))
    break_year: int | None = None
    rival: str | None = None


def choose(
    sample: LowFlowSample, names: Sequence[str], wanted: str | None, settings: Settings
) -> Choice:
    """Return the wanted variant, or else the best of those that the tests leave."""
    try:
        stationary = sample.fit()
    except FitError:
        if wanted not in (None, "stat"):
            raise
        reason = "The likelihood has no regular maximum, so L-moments stand in, without any tests."
        return Choice("stat", reason, {"stat": sample.fit(method="lmom")})
    year = settings.break_year or int(best_break_years(sample.values[None], sample.years)[0])
    alpha = 0.05 if settings.plain_test else 0.01
    obstacle = _why_untested(sample)
    tried = [name for name in names if name in ("stat", wanted) or not obstacle]
    fits, rows = _fit_each(sample, tried, year, stationary)
    if not (settings.plain_test or settings.break_year):
        # The search only raises a p-value, so one above alpha needs no bootstrap.
        for name in (n for n in fits if is_step(n) and rows[n]["p_value"] <= alpha):
            p = searched_p_value(
                stationary, fits[name], sample.years, settings.refits, settings.seed
            )
            rows[name] |= {"p_value": p, "note": f"step in {year}; bootstrapped with its search"}
    ranked = _survivors(fits, [n for n in fits if rows[n].get("p_value", 1) <= alpha], alpha)
    if wanted is None:
        reason = obstacle or _reason(ranked, rows, alpha)
        return Choice(ranked[0], reason, fits, _as_table(rows), year, _rival(ranked))
    if wanted not in fits:
        raise InputError(f"The variant {wanted} cannot be fitted. {rows[wanted]['note']}")
    reason = "Set by the user." + (f" The tests choose {ranked[0]}." if not obstacle else "")
    return Choice(wanted, reason, fits, _as_table(rows), year)


def _why_untested(sample: LowFlowSample) -> str:
    if sample.distribution not in ("gev", "gpd"):
        return "Only the GEV is tested for change."
    if len(sample.values) < _LEAST_FOR_TESTS:
        return f"Tests for change need {_LEAST_FOR_TESTS} values, not {len(sample.values)}."
    return ""


def _fit_each(
    sample: LowFlowSample, names: Sequence[str], year: int, stationary: Fit
) -> tuple[dict[str, Fit], dict[str, dict[str, Any]]]:
    """Return the fits that exist, and for every variant its test against the stationary one."""
    fits, rows = {"stat": stationary}, dict[str, dict[str, Any]]()
    for name in names:
        row = rows[name] = {"parameters": 2 + (sample.threshold is None) + len(TERMS[name])}
        try:
            if is_step(name):
                _require_both_sides(sample, year)
            fits[name] = fit = sample.fit(name, year) if TERMS[name] else stationary
        except InputError as error:
            is_irregular = isinstance(error, FitError)
            rows[name]["note"] = "No regular maximum." if is_irregular else str(error)
            continue
        note = f"step in {year}" if is_step(name) else ""
        rows[name] = {**row, "loglik": fit.loglik, "note": note}
        if TERMS[name]:
            rows[name]["deviance"] = 2 * (fit.loglik - stationary.loglik)
            rows[name]["p_value"] = _p_value(fits, "stat", name)
    return fits, rows


def _require_both_sides(sample: LowFlowSample, year: int) -> None:
    if min((sample.years < year).sum(), (sample.years >= year).sum()) < LEAST_ON_A_SIDE:
        raise InputError(f"A step in {year} must leave {LEAST_ON_A_SIDE} values on each side.")


def _p_value(fits: dict[str, Fit], simple: str, rich: str) -> float:
    deviance = max(2 * (fits[rich].loglik - fits[simple].loglik), 0)
    return float(scipy.special.chdtrc(len(TERMS[rich]) - len(TERMS[simple]), deviance))


def _survivors(fits: dict[str, Fit], significant: list[str], alpha: float) -> list[str]:
    """Let each nested pair drop its loser. Rank the rest by BIC: at equal size, by likelihood."""
    pairs = [(a, b) for a in significant for b in significant if set(TERMS[a]) < set(TERMS[b])]
    needless = {rich for simple, rich in pairs if _p_value(fits, simple, rich) > alpha}
    beaten = {simple for simple, rich in pairs if rich not in needless}
    left = [name for name in significant if name not in needless | beaten]
    return sorted(left, key=lambda name: fits[name].bic) or ["stat"]


def _rival(ranked: list[str]) -> str | None:
    """Return the best survivor of another size, which neither test nor likelihood can judge."""
    return next((name for name in ranked if len(TERMS[name]) != len(TERMS[ranked[0]])), None)


def _reason(ranked: list[str], rows: dict[str, dict[str, Any]], alpha: float) -> str:
    best, test = ranked[0], f"the deviance test at {100 * alpha:g} %"
    unfitted = [name for name, row in rows.items() if "loglik" not in row]
    if len(unfitted) == len(rows) - 1:
        return "No other variant could be fitted, so change was not tested."
    parts = [f"No variant beats the stationary one in {test}."]
    if best != "stat":
        parts = [f"It beats the stationary variant in {test} (p = {rows[best]['p_value']:.2g})."]
    if peers := [name for name in ranked[1:] if len(TERMS[name]) == len(TERMS[best])]:
        parts.append(
            f"Its likelihood is greater than that of {' and '.join(peers)}, of equal size."
        )
    if rival := _rival(ranked):
        parts.append(f"{rival} also passes, with a greater BIC. No test separates them: see both.")
    if unfitted:
        parts.append(f"Not tested, for want of a fit: {', '.join(unfitted)}.")
    return " ".join(parts)


def _as_table(rows: dict[str, dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="variant"), COLUMNS)
