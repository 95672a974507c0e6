"""The sections [glue] and [sensitivity], which are run after the calibration."""

import dataclasses
import hashlib
import json
from pathlib import Path

from calib._api.calibrate import run_problem
from calib._api.glue import GlueSample, keep_rule
from calib._api.session import SearchCall
from calib._base import checks
from calib._base.errors import InputError, within
from calib._base.limits import MOST_SAMPLES
from calib._base.notices import collected_warnings
from calib._base.stops import CUT_SHORT
from calib._parameters.space import require_free
from calib._problem.problem import Problem
from calib._results.behavioural import settle_rule
from calib._results.findings import require_whole
from calib._results.result import Result
from calib._results.view import ResultView
from calib._search.plan import OptimizerLike, options_of
from calib._store.records import StudyRecord
from calib._study.calibration.schema import StudyFile
from calib.sensitivity._analyze import rehearse, size_of
from calib.sensitivity._design import Design
from calib.sensitivity._methods import design_of

_GLUE_FOLDER = "glue"


class Analyses:
    """Checks both sections at once, so that a mistake in them costs no calibration."""

    def __init__(self, study: StudyFile, problem: Problem) -> None:
        self._problem, self._rule = problem, None
        self._runs: dict[str, tuple[OptimizerLike, int | None]] = {}  # by folder in the store
        if glue := study.glue:
            with within("[glue]"):
                require_free(problem._space.free, "GLUE")
                self._rule = settle_rule(problem._objectives, glue.metric, glue.threshold)
                if glue.budget is not None:
                    checks.whole_number(glue.budget, "budget", 1, MOST_SAMPLES)
                    if glue.sample == "search":
                        raise InputError("budget is for a new sample. Leave it out.")
            if glue.sample == "new":
                self._runs[_GLUE_FOLDER] = GlueSample(), glue.budget
        if section := study.sensitivity:
            with within("[sensitivity]"):
                design = design_of(section.method, section.options)
                rehearse(design, problem._space)
            self._runs[_folder_of(design)] = design, size_of(design, problem._space)

    @property
    def folders(self) -> list[str]:
        return list(self._runs)

    def run(self, result: Result, request: SearchCall, study: StudyRecord) -> None:
        """Run what the store does not hold yet."""
        if result.stop_kind in CUT_SHORT:
            return
        own_rule = None if _GLUE_FOLDER in self._runs else self._rule
        if own_rule or ResultView(result).behavioural:
            keep_rule(result, own_rule, request.workers)
        for folder, (design, budget) in self._runs.items():
            store = Path(request.store or ".") / folder
            own = SearchCall(
                design, budget, result.seed, request.workers, store, None, request.progress
            )
            with collected_warnings([], mute=True):  # the assessment words them
                found = run_problem(self._problem, own, _kept_in(folder, study))
                require_whole(found)
                if isinstance(design, GlueSample):
                    keep_rule(found, self._rule, request.workers)


def _folder_of(design: Design) -> str:
    """Return a folder for each set of options, so that changing them loses no run."""
    options = json.dumps(options_of(design), sort_keys=True).encode()
    return f"sensitivity/{design.name}-{hashlib.sha256(options).hexdigest()[:6]}"


def _kept_in(folder: str, study: StudyRecord) -> StudyRecord:
    """Return the study of an analysis. Its runs are not those that a member's number means."""
    compromise = {key: value for key, value in study.compromise.items() if key != "member"}
    return dataclasses.replace(study.seen_from(folder), compromise=compromise, beside=[])
