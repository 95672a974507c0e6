"""Chooses the simplest structure that predicts about as well as the best."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from calib import InputError, Problem, events, ignoring
from calib.plugin import checked_number, unknown_name, warn

from .comparison import Errors, cross_validate
from .fitting import Fitter
from .setups import SLOW_EVENTS, Draft, events_to_hold_out, inflow_draft, paved_draft
from .site import Gauges, Site
from .structures import STRUCTURES, Structure
from .study import study_tables

_FEWEST_STORMS, _ENOUGH_STORMS = 3, 6
_POOR_NSE = 0.5
_SEASONS_HOURS = 180 * 24
_BY_NAME = "To fit a structure regardless, name it with --structure, or structure= in Python."


class SewerChoice:
    """The structure that suits a sewer's record, and its calibration. `Kosim.choose` makes it.

    Attributes:
        structure: "paved", "slow", "wetness" or "seasonal".
        reason: Why, in a sentence.
        nse: By structure, in blocks of time that its fit has not seen. It is empty if the
            record is too short to tell, or if a structure was asked for.
        start: Parameter values for `calibrate(start=)`, or None if the search needs none.
    """

    def __init__(
        self,
        build: Callable[..., Any],
        rain: Gauges,
        flow: "pd.Series[float]",
        area_ha: float | None,
        structure: str | None,
    ) -> None:
        if structure is not None and structure not in STRUCTURES:
            raise unknown_name("structure", structure, STRUCTURES)
        self._area = None if area_ha is None else checked_number(area_ha, "area_ha", positive=True)
        self._build, self._site = build, Site(rain, flow)
        self._structures = {k: each.within(self._site.hours) for k, each in STRUCTURES.items()}
        self._fitters: dict[str, Fitter] = {}
        self._is_southern = False
        self.nse: pd.Series[float] = pd.Series(dtype=float, name="nse")
        try:
            # More threads slow these narrow matrices down, and would round differently.
            with threadpool_limits(1, "blas"):
                self.structure, self.reason = self._choose(structure)
                draft = self._drafted(self._structures[self.structure])
            self._draft = dataclasses.replace(draft, is_chosen=structure is None)
        except _NoEvidenceError as error:
            if self._area is None or structure not in (None, "paved"):
                raise InputError(f"{error} {error.way_out}") from None
            self.structure, self._draft = "paved", Draft({"area_ha": self._area})
            self.reason = "No structure can be judged, so this is the paved area that was given."
            warn(
                f"{error} The model is the paved area that was given.", code="structure_not_judged"
            )
        self.start = self._draft.start or None

    @functools.cached_property
    def problem(self) -> Problem:
        """The problem that `study` describes."""
        site, draft = self._site, self._draft
        if draft.holdout is not None:
            model = self._build(site.rain, **draft.model)
            holdout = draft.holdout or None
            return Problem(model, site.flow, parameters=draft.parameters, holdout=holdout)
        pattern, area = events.dry_weather(site.gauges, site.flow), draft.model["area_ha"]
        table = events.detect(site.gauges, site.flow, area_ha=area, dry_weather=pattern)
        return Problem(
            self._build(site.rain, area, dry_weather=pattern),
            site.flow,
            parameters=draft.parameters,
            metrics=["nse", "vol", "dymax"],
            events=events.select(table).sort_values("start"),
        )

    def study(self, rain: Sequence[str] = ("rain",), flow: str = "flow") -> str:
        """Return the tables of a study file that follow its `[data.NAME]` of these names."""
        return study_tables(
            self._draft, [rain] if isinstance(rain, str) else rain, flow, self._area
        )

    def __repr__(self) -> str:
        return f"SewerChoice: {self.structure}. {self.reason}"

    def _choose(self, asked: str | None) -> tuple[str, str]:
        site = self._site
        if site.storms < (1 if asked else _FEWEST_STORMS):
            raise _NoEvidenceError(
                f"The record has {site.storms} storm(s) of 5 mm or more during which flow is "
                f"measured, and it takes {_FEWEST_STORMS} to compare structures.",
                "Check that the rain is in mm per step, or use a longer record. "
                + (_BY_NAME if site.storms else ""),
            )
        if asked:
            return asked, f"{STRUCTURES[asked].title.capitalize()} was asked for."
        fitters = {name: self._fitter(name) for name in STRUCTURES}
        errors = cross_validate(fitters, site.response, site.folds())
        if not errors.responds:
            raise _NoEvidenceError(
                "The flow does not respond to the rain: no structure predicts it better than its "
                "daily pattern alone.",
                "Check the two columns and their clocks, and whether the gauge lies in the "
                f"catchment. {_BY_NAME}",
            )
        self.nse = errors.nse
        _warn_of_weak_evidence(errors, site.storms)
        return errors.simplest, errors.reason()

    def _fitter(self, name: str) -> Fitter:
        """Return a structure's fitter. A record of several seasons shows its hemisphere."""
        if name not in self._fitters:
            site, structure = self._site, self._structures[name]
            fitter = self._fitters[name] = Fitter(structure, site.response)
            if structure.is_seasonal and site.hours >= _SEASONS_HOURS:
                southern, every = Fitter(structure, site.southern_response), site.outside([])
                north, south = (
                    each.fit(every).flow - site.response.flow for each in (fitter, southern)
                )
                if south @ south < north @ north:
                    self._fitters[name], self._is_southern = southern, True
        return self._fitters[name]

    def _drafted(self, structure: Structure) -> Draft:
        has_inflow = "area_ha" not in structure.areas
        holdout = self._events_to_hold_out() if has_inflow else []
        fitted = self._fitter(structure.name).fit(self._site.outside(holdout))
        if not any(fitted.values[name] for name in structure.areas):
            raise _NoEvidenceError(
                "The flow does not rise with the rain.", "Check the two columns and their clocks."
            )
        if has_inflow:
            return inflow_draft(structure, fitted, self._site, holdout, self._is_southern)
        return paved_draft(structure, fitted.values, self._area)

    def _events_to_hold_out(self) -> list[tuple[Any, Any]]:
        options: dict[str, Any] = SLOW_EVENTS
        try:
            # The pattern is fitted with the inflow, so it needs no dry days.
            with ignoring("no_dry_days", "shared_dry_weather_pattern"):
                held = events_to_hold_out(
                    events.detect(self._site.gauges, self._site.flow, **options)
                )
        except InputError:  # no storm is intense enough to count as an event
            held = []
        if not held:
            warn(
                "Too few whole events to keep any for validation, so the calibration will not be "
                "validated. Only the comparison of structures tells how well it predicts.",
                code="no_validation_events",
            )
        return held


class _NoEvidenceError(InputError):
    def __init__(self, cause: str, way_out: str) -> None:
        super().__init__(cause)
        self.way_out = way_out.strip()


def _warn_of_weak_evidence(errors: Errors, storms: int) -> None:
    if storms < _ENOUGH_STORMS:
        warn(
            f"The choice of the structure rests on only {storms} storms, and may change with a "
            "longer record.",
            code="few_storms",
            storms=storms,
        )
    if (nse := errors.nse[errors.simplest]) < _POOR_NSE:
        warn(
            f"Even the chosen structure predicts unseen parts poorly (NSE {nse:.2f}). "
            "The report of its calibration says what the record suggests.",
            code="poor_prediction",
            nse=nse,
        )
