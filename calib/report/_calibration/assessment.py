"""The verdict on a result: its scores, its band, and what deserves a second look."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from calib._base.errors import CalibError
from calib._base.notices import Notice, about, collected_warnings
from calib._base.stops import Stop
from calib._base.types import Bools
from calib._base.windows import ScoredEvents, restore_spans
from calib._results.band import Band
from calib._results.behavioural import Behavioural
from calib._results.result import Result
from calib._results.simulations import DEFAULT
from calib._results.view import ResultView
from calib._scoring.ratings import ACCEPTABLE
from calib._scoring.scoring import as_one_table
from calib.report._calibration import headline
from calib.report._calibration.beside import results_beside
from calib.report._calibration.judgement import Judgement, judge
from calib.report._diagnosis.bounds import on_bounds
from calib.report._diagnosis.choice import poor_choice
from calib.report._diagnosis.diagnose import Diagnosis, diagnose
from calib.sensitivity import Sensitivity

_MUCH_WORSE = 0.5  # score points
_FAR_OUT = 1.5  # score points above the median
_MOST_EVENTS_NAMED = 5

_Part = TypeVar("_Part")


@dataclass
class Assessment:
    """Each dict has the keys "calibration" and "validation", as far as they could be had.

    Attributes:
        events: The events of each role; None stands for the whole record.
        scores, default_scores: The tables of `Result.validate`, for the best and the defaults.
        judgements: How each gauge fares in each role that has scores, and by which rule.
        uneven: For each validation event, whether its rain is uneven, if that is known.
        bands_by_label: For each kind of band, its bands by role and gauge.
        glue, sensitivity: These analyses, of the result or of those beside it.
        missing_bands: For each band that could not be had, the reason.
        missing: For each part that could not be had, the reason.
        variant: How the scores allow for the observations' band.
        own_measure: The name and value by which a model is judged that gives no hydrograph.
        is_held_out: Whether events validate a calibration on all the rest of the record.
        chose_structure: Whether the validation events took part in choosing the model's structure.
        failure: Why the search failed, if it did.
        stand_in: The run that is scored in place of the best, whose series are not stored.
    """

    events: dict[str, ScoredEvents | None] = field(default_factory=dict)
    scores: dict[str, pd.DataFrame] = field(default_factory=dict)
    default_scores: dict[str, pd.DataFrame] = field(default_factory=dict)
    judgements: list[Judgement] = field(default_factory=list)
    uneven: list[bool] | None = None
    bands_by_label: dict[str, dict[str, dict[str, Band]]] = field(default_factory=dict)
    missing_bands: dict[str, str] = field(default_factory=dict)
    glue: list[Behavioural] = field(default_factory=list)
    sensitivity: list[Sensitivity] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    missing: dict[str, str] = field(default_factory=dict)
    variant: str = "none"
    own_measure: tuple[str, float] | None = None
    is_held_out: bool = False
    chose_structure: bool = False
    failure: Stop | None = None
    stand_in: str | None = None

    @property
    def bands(self) -> dict[str, dict[str, Band]]:
        """Those of the first kind, by role and gauge."""
        return next(iter(self.bands_by_label.values()), {})

    @property
    def every_band(self) -> list[tuple[str, str, Band]]:
        """Each with its role and gauge, in the order of the roles."""
        return [
            (role, gauge, band)
            for role in self.events
            for by_role in self.bands_by_label.values()
            for gauge, band in by_role.get(role, {}).items()
        ]

    def storm_rows(self, role: str) -> Bools:
        """Return which rows of a role's tables are storm flow."""
        own = [each for each in self.judgements if each.role == role]
        flags = np.array([each.is_storm_flow for each in own], dtype=bool)
        return np.repeat(flags, np.array([len(each.event_skills) for each in own], dtype=int))

    def storm_scores(self, *, defaults: bool = False) -> dict[str, pd.DataFrame]:
        """Return the tables by role, with only the rows that the storm score judges."""
        return {
            role: table[rows]
            for role, table in (self.default_scores if defaults else self.scores).items()
            if (rows := self.storm_rows(role)).any()
        }

    def mean_scores(self, *, defaults: bool = False) -> dict[str, float]:
        """Return those of storm flow by role, and for even and uneven rain if there are both."""
        tables = self.storm_scores(defaults=defaults)
        means = {role: float(table["score"].mean()) for role, table in tables.items()}
        if "validation" in means and self.uneven:
            rows, scores = self.storm_rows("validation"), tables["validation"]["score"]
            is_uneven = np.resize(self.uneven, len(rows))[rows]  # once for each gauge
            if 0 < is_uneven.sum() < len(is_uneven):
                means["validation, even rain"] = float(scores[~is_uneven].mean())
                means["validation, uneven rain"] = float(scores[is_uneven].mean())
        return means

    @property
    def is_acceptable(self) -> bool | None:
        """Whether every gauge passes in every role. None if none fails but some test is missing."""
        if self.failure is not None:
            return False
        if self.stand_in is not None:
            return None
        answers = [each.is_acceptable for each in self.judgements]
        if False in answers:
            return False
        return True if len(self.scores) > 1 and all(answers) else None

    @property
    def verdict(self) -> str:
        failure = [] if self.failure is None else [headline.failed_search(self.failure)]
        return " ".join([*failure, *self._sentences()])

    def _sentences(self) -> Iterator[str]:
        if self.own_measure is not None:
            yield "The {} is {:.5g}.".format(*self.own_measure)
            return
        if not self.scores:
            yield "No score: " + self.missing.get("calibration scores", "there are no series.")
            return
        means = {role: mean for role, mean in self.mean_scores().items() if role in self.scores}
        is_final = self.failure is None and self.stand_in is None
        figures = headline.figures(self.judgements, means, with_limit=is_final)
        if is_final:
            yield f"{headline.verdict_word(self.is_acceptable)}: {figures}."
        elif self.stand_in is None:
            yield f"For the best run so far, {figures}."
        else:
            opening = "Not finished: the" if self.failure is None else "The"
            yield f"{opening} store last kept the series of {self.stand_in}. For it, {figures}."
        yield from headline.findings(self.judgements)
        if self.is_held_out and len(means) > 1:
            yield "These scores are for the record as a whole and for single storms."
        if self.chose_structure and "validation" in means:
            yield (
                "The validation storms took part in choosing the model's structure, so new storms "
                "may score worse."
            )
        if self.variant != "none":
            yield f"It allows for the uncertainty of the observations ({self.variant} variant)."


def event_table(result: Result) -> pd.DataFrame | None:
    """Return all events of the result's study, with their attributes and role."""
    view = ResultView(result)
    study = view.study
    if study is None or study.events is None:
        return None
    table = pd.DataFrame(study.events).set_index("event")
    pairs = zip(table["start"], table["end"], strict=True)
    starts, ends = zip(*restore_spans(pairs, view.series.record.axis), strict=True)
    return table.assign(start=list(starts), end=list(ends))


def assess(
    result: Result, validation: ScoredEvents | None = None, beside: Sequence[object] = ()
) -> Assessment:
    """Score a result on its own events, and on `validation` or else its study's other events."""
    result = result._for_reading()
    view = ResultView(result)
    found = Assessment(warnings=result.warnings, failure=view.failure)
    if result.stop_kind in ("unfinished", "failed"):
        found.warnings.append(incomplete(result))
    if (name := view.origin.judged_by) is not None:
        found.events = {"calibration": None}
        found.own_measure = name, float(result.metrics.to_numpy()[0, 0])
    elif view.has_series:
        found.events, found.stand_in = _roles(result, validation), view.stand_in
        found.is_held_out = bool(view.problem.holdout) and "validation" in found.events
        if validation is None and view.study is not None:
            found.chose_structure = view.study.chose_structure
        gauges = view.series.record.gauges
        found.variant = next(
            (gauge.uncertainty.variant for gauge in gauges if gauge.uncertainty), "none"
        )
        with collected_warnings(found.warnings, mute=True):
            for role, events in found.events.items():
                _assess_role(result, found, role, None if role == "calibration" else events)
            _assess_bands(result, found)
        validated = as_one_table(found.events.get("validation"), view.series.record)
        flags = getattr(validated, "uneven_rain", None)
        found.uneven = None if flags is None else [bool(pd.notna(f) and f) for f in flags]
    _assess_glue(result, found)
    for other in results_beside(result, beside, found.warnings):
        _assess_beside(other, found)
    diagnosis = diagnose(view) if found.scores else Diagnosis([], set())
    found.warnings = [each for each in found.warnings if not diagnosis.supersedes(each)]
    found.warnings += [*diagnosis.notices, *on_bounds(result, diagnosis.explained)]
    found.warnings += [
        *poor_choice(view, found.storm_scores(), found.storm_scores(defaults=True)),
        *_outliers(found),
    ]
    # A whole record scores better than its single storms do, so those two cannot be compared.
    if not (view.kind.is_given or found.is_held_out):
        found.warnings += _worse_in_validation(found)
    return found


def incomplete(result: Result) -> Notice:
    text = f"The search is not complete ({result.stop_reason})."
    return Notice(text, code="search_incomplete", stop=result.stop_kind)


def _roles(result: Result, validation: ScoredEvents | None) -> dict[str, ScoredEvents | None]:
    view = ResultView(result)
    roles: dict[str, ScoredEvents | None] = {"calibration": view.series.calibration_events}
    if validation is not None:
        roles["validation"] = (
            validation if isinstance(validation, pd.DataFrame | Mapping) else list(validation)
        )
        view.series.scoring(roles["validation"])  # the user's bad events are an error
    elif (table := event_table(result)) is not None and (table["role"] == "validation").any():
        roles["validation"] = rows = table[table["role"] == "validation"]
        if view.study and "gauges" in view.study.selection:
            roles["validation"] = {str(gauge): own for gauge, own in rows.groupby("gauge")}
    elif holdout := view.series.record.holdout:
        roles["validation"] = list(holdout)
    return roles


def _assess_role(result: Result, found: Assessment, role: str, events: ScoredEvents | None) -> None:
    def attempt(parts: dict[str, _Part], name: str, compute: Callable[[], _Part]) -> None:
        try:
            parts[role] = compute()
        except CalibError as error:
            found.missing[f"{role} {name}"] = str(error)

    view = ResultView(result)
    attempt(found.scores, "scores", lambda: view.series.validate(view.series_run, events))
    if role in found.scores:
        found.judgements += judge(view, role, events, found.scores[role])
    attempt(found.default_scores, DEFAULT, lambda: result.validate(events, defaults=True))


def _assess_bands(result: Result, found: Assessment) -> None:
    view = ResultView(result)
    # A live run's band changes by the minute, and would cost a hundred runs beside the search.
    if result.stop_kind in ("unfinished", "failed"):
        found.missing_bands["band"] = "The band is simulated when the search has ended."
        return
    kinds = view.band_kinds()
    taken = set(found.bands_by_label)
    for kind, (role, events) in itertools.product(kinds, found.events.items()):
        spans = None if role == "calibration" else events
        label = f"{kind.label} ({len(taken) + 1})" if kind.label in taken else kind.label
        try:
            gauges = dict.fromkeys(gauge for gauge, _ in view.series.scoring(spans).pairs)
            bands = {gauge: result.band(spans, kind=kind.name, gauge=gauge) for gauge in gauges}
        except CalibError as error:
            part = f"{role} {label} band" if len(kinds) > 1 or taken else f"{role} band"
            found.missing_bands[part] = str(error)
        else:
            named = {gauge: replace(band, label=label) for gauge, band in bands.items()}
            found.bands_by_label.setdefault(label, {})[role] = named


def _assess_glue(result: Result, found: Assessment) -> None:
    if (behavioural := ResultView(result).behavioural) is not None:
        try:
            found.warnings += list(behavioural.warnings())
            found.glue.append(behavioural)
        except CalibError as error:
            found.warnings.append(Notice(f"There is no GLUE band. {error}", code="no_glue_band"))


def _assess_beside(other: Result, found: Assessment) -> None:
    """Add another run's bands or sensitivity, and with them its warnings."""
    view = ResultView(other)
    messages: list[Notice] = []
    if view.is_sensitivity:
        try:
            found.sensitivity.append(Sensitivity(other))
            messages += found.sensitivity[-1].warnings
        except CalibError as error:
            messages.append(Notice(str(error), code="no_sensitivity"))
    else:
        messages += other.warnings
        if other.stop_kind not in ("budget", "converged", "limit", "given"):
            text = f"It is not complete ({other.stop_reason})."
            messages.append(Notice(text, code="search_incomplete", stop=other.stop_kind))
        if view.has_series and view.has_best:
            with collected_warnings(messages, mute=True):
                _assess_bands(other, found)
        _assess_glue(other, found)
    name = "the GLUE sample" if view.kind.purpose == "glue" else f"the run of {other.optimizer}"
    found.warnings += [about(f"In {name}", each) for each in messages if each not in found.warnings]


def _outliers(found: Assessment) -> Iterator[Notice]:
    for role, table in found.storm_scores().items():
        scores = table["score"].groupby(level="event", sort=False).mean()
        far_out = scores[(scores > ACCEPTABLE) & (scores > scores.median() + _FAR_OUT)]
        if len(far_out):
            worst = far_out.nlargest(_MOST_EVENTS_NAMED).items()
            yield Notice(
                f"{len(far_out)} {role} event(s) score far worse than the median of "
                f"{scores.median():.1f}: {', '.join(f'{e} ({s:.1f})' for e, s in worst)}. "
                "Check their rain and flow.",
                code="poor_events",
                role=role,
                events=list(far_out.index),
                median=scores.median(),
            )


def _worse_in_validation(found: Assessment) -> Iterator[Notice]:
    means = found.mean_scores()
    if means.get("validation", 0) > means.get("calibration", np.inf) + _MUCH_WORSE:
        yield Notice(
            f"Validation is much worse than calibration: {means['validation']:.2f} against "
            f"{means['calibration']:.2f}. Calibrate on more events, or on more varied ones.",
            code="validation_worse",
            validation=means["validation"],
            calibration=means["calibration"],
        )
