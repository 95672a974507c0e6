"""What is wrong with a flood study whatever its data, beyond the names and types of its keys."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from calib._base.errors import InputError, unknown_name, within
from calib._study.file.paths import locate
from calib._study.floods import schema
from calib._study.floods.schema import FloodFile
from calib.frequency._estimation.estimator import Estimator
from calib.frequency._fits.fitting import family_of
from calib.frequency._samples import season_maxima
from calib.series._source.text import existing_file

_NEEDS = {
    **dict.fromkeys(("history", "neighbour"), "gauge"),
    **dict.fromkeys(("index_flood", "regression", "area_scaling"), "regional"),
    **dict.fromkeys(("rational", "unit_hydrograph"), "rain"),
}
_METHOD_OF_INTERVAL = {"delta": "mle", "profile": "mle", "credible": "bayes"}


def require_sound(study: FloodFile, folder: Path) -> None:
    """Refuse tables that lack one another, and keys that contradict each other."""
    _require_whole(study, folder)
    checks: dict[str, Callable[[Any], None]] = {
        "gauge": _check_gauge,
        "threshold": _check_threshold,
        "history": _check_history,
        "seasons": _check_seasons,
        "types": _check_types,
        "section": lambda table: _check_fit(table.distribution, table.method),
    }
    for key, check in checks.items():
        if (table := getattr(study, key)) is not None:
            with within(f"[{key}]"):
                check(table)


def _require_whole(study: FloodFile, folder: Path) -> None:
    for key, needed in _NEEDS.items():
        if getattr(study, key) is not None and getattr(study, needed) is None:
            raise InputError(f"[{key}] needs [{needed}]. Add that table.")
    regional, section = study.regional, study.section
    if regional and not (study.index_flood or study.regression or study.area_scaling or section):
        raise InputError(
            "[regional] needs a method: [index_flood], [regression] or [area_scaling]."
        )
    if study.rain is not None and study.rational is None and study.unit_hydrograph is None:
        raise InputError("[rain] needs a method: [rational] or [unit_hydrograph].")
    tables = [regional.maxima, regional.attributes] if regional else []
    for table in (*tables, section.maxima if section else None, study.events):
        if table and table.file:
            existing_file(locate(folder, table.file))


def _check_fit(distribution: str | None, method: str | None) -> None:
    if distribution is not None:
        family = family_of(distribution, "upper", None)
        if method is not None and method != "bayes":  # which samples, and has no estimator
            Estimator(family, method)


def _check_interval(interval: str | None, method: str | None) -> None:
    needed = _METHOD_OF_INTERVAL.get(interval or "")
    if needed and (method or "mle") != needed:
        raise InputError(f'A {interval} interval needs method = "{needed}".')


def _check_gauge(table: schema.GaugeKeys) -> None:
    _check_fit(table.distribution or "gev", table.method)
    _check_interval(table.interval, table.method)


def _check_threshold(table: schema.ThresholdKeys) -> None:
    _check_fit(table.distribution or "gpd", table.method)
    _check_interval(table.interval, table.method)
    if len(table.given("threshold", "times_mean", "per_year")) > 1:
        raise InputError("Give only one of threshold, times_mean and per_year.")


def _check_history(table: schema.HistoryKeys) -> None:
    if table.method not in (None, *schema.WITH_HISTORY):
        raise unknown_name("method for historical floods:", table.method, schema.WITH_HISTORY)
    _check_fit(table.distribution, table.method)


def _check_seasons(table: schema.SeasonsKeys) -> None:
    if table.method == "bayes":
        raise InputError('Seasons have no Bayesian fit. Give method = "mle", "lmom" or "mom".')
    if table.months is not None:
        for name, months in season_maxima._checked(table.months).items():
            season_maxima._first_month(name, months)


def _check_types(table: schema.TypesKeys) -> None:
    if table.temperature is None and table.melt is None:
        raise InputError("Name a series as temperature or melt. Without snow, give melt = 0.")
