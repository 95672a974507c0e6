"""From a study file to a result."""

import os
from pathlib import Path
from typing import Any, cast

from calib._api.calibrate import run_problem
from calib._api.session import SearchCall
from calib._base import registry
from calib._base.errors import InputError, unknown_name, within
from calib._base.files import relative_path
from calib._base.notices import Notice, collected_warnings, warn
from calib._base.stops import CUT_SHORT
from calib._base.windows import as_duration
from calib._problem.extras import output_unit, study_extras_of
from calib._problem.problem import Problem
from calib._problem.stored import StoredSeries, StoredWindows
from calib._results.front import settle_compromise
from calib._results.long_term import as_sewer_system
from calib._results.result import Result
from calib._results.view import ResultView
from calib._scoring.objectives import Mode
from calib._scoring.scoring import Scoring
from calib._search import plan
from calib._store import read_archive
from calib._store.encoding import as_plain
from calib._store.records import StudyRecord
from calib._study.calibration.analyses import Analyses
from calib._study.calibration.code import Code
from calib._study.calibration.events import Site, Split
from calib._study.calibration.measurement import Measurements
from calib._study.calibration.model import build_model, build_parameters
from calib._study.calibration.schema import StudyFile, parse
from calib._study.file.data import Data
from calib._study.file.paths import locate
from calib._workers.executors import Workers
from calib.series._source.text import existing_file, read_text

_EVENT_METRICS = ("nse", "vol", "dymax")


def run_study(
    path: str | os.PathLike[str],
    *,
    budget: int | None = None,
    seed: int | None = None,
    workers: Workers | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    batch: plan.Batch = None,
) -> Result:
    """Find and select the events of a study file, and calibrate. The arguments override its keys.

    Running it again continues the stored search. `Result.report` then gives the validation.
    A PEST control file, whose name ends in .pst, takes the place of a study file.
    """
    file, cautions = existing_file(path), list[Notice]()
    text = read_text(file)
    if (model := _model_that_reads(file)) is not None:
        folder = file.parent / "runs" / file.stem if store is None else Path(store).expanduser()
        processes = 1 if workers is None else workers
        request = SearchCall("auto", budget, seed, processes, folder, None, progress, batch)
        kept = StudyRecord(relative_path(file, folder), text, {}, [], None, {})
        return run_problem(model(file).problem(), request, kept)
    with within(file):
        study, code = parse(text), Code(file.parent)
        with collected_warnings(cautions):
            problem, split, units = _build(study, file.parent, code)
        default = locate(file.parent, study.store or f"runs/{file.stem}")
        folder, section = default if store is None else Path(store).expanduser(), study.optimizer
        with within("[optimizer]"):
            optimizer = plan.configure(section.name, section.options)
        request = SearchCall(
            optimizer if section.options else section.name,
            section.budget if budget is None else budget,
            section.seed if seed is None else seed,
            section.workers if workers is None else workers,
            folder,
            _start(section.start, file.parent),
            progress,
            section.batch if batch is None else batch,
        )
        kept = _to_keep(study, problem, split, relative_path(file, folder), text)
        kept.code, kept.units = code.fingerprints, units
        kept.chose_structure = study.events is not None and study.events.chose_structure
        analyses = Analyses(study, problem)
        others = [relative_path(locate(file.parent, each), folder) for each in study.beside]
        kept.beside = [*analyses.folders, *others]
    result = run_problem(problem, request, kept, cautions)
    if result.stop_kind not in CUT_SHORT:
        with within(f"{file}: [compromise] member"):  # only the finished search can tell
            ResultView(result).front.require_member()
    analyses.run(result, request, kept)
    return result


def problem_of(
    study: StudyRecord, store: Path, windows: StoredWindows, series: StoredSeries | None = None
) -> Problem:
    """Rebuild the problem of a stored run from its study file's text, and the files beside it.

    `series` take the place of those in the files.
    """
    file = Path(os.path.normpath(store.resolve() / study.path))
    code = Code(file.parent)
    with collected_warnings([], mute=True):
        if (model := _model_that_reads(file)) is not None:
            return cast(Problem, model(file).problem())
        with within(file):
            problem = _build(parse(study.text), file.parent, code, windows, series)[0]
    if changed := study.changed_files(code.fingerprints):
        warn(
            f"The model's code has changed since this run was made: {', '.join(changed)}. New "
            "simulations use the present code, for which the stored parameters were not "
            "calibrated. Undo the change, or calibrate again in a new store.",
            code="model_changed",
            files=changed,
        )
    return problem


def _model_that_reads(file: Path) -> Any:
    """Return the registered model whose own kind of file this is, if there is one."""
    models = registry.registered("model").values()
    suffix = file.suffix.lower()
    return next((each for each in models if study_extras_of(each).study_suffix == suffix), None)


def _build(
    study: StudyFile,
    folder: Path,
    code: Code,
    stored: StoredWindows | None = None,
    series: StoredSeries | None = None,
) -> tuple[Problem, Split | None, dict[str, str]]:
    """Return the problem, its events, and the units of the observations by gauge.

    A stored run keeps its own windows, however this release would read or find them.
    """
    data, section = Data(study.data, folder), study.objectives
    measurements = Measurements(study.measurement, data)
    site = Site(study, data, folder)
    with within("[model]"):
        inputs = series.inputs if series else None
        model = build_model(study.model, data, folder, lambda: site.dry_weather, code, inputs)
    with within("[objectives] observed"):
        names, units = section.observed, _units(model, section.observed)
        if isinstance(names, str):
            observed: Any = data.get(names, units[names])
        else:
            observed = {output: data.get(name, units[name]) for output, name in names.items()}
    with within("[long_term]"):
        _check_long_term(study, model)
    with within("[events]"):
        split = None if study.events is None or stored else site.split()
    by_event = study.events is not None and section.period == "events"
    holdout = split.holdout if split and not by_event else None
    events = split.scored("calibration") if split and by_event else None
    windows = {"events": events, "holdout": holdout or None, "warmup": section.warmup}
    observations = {"observed": observed, "uncertainty": measurements.of(names, units)}
    observations |= section.given("variant")
    problem = Problem(
        model,
        **(series.observations if series else observations),
        parameters=build_parameters(study.parameters),
        metrics=section.metrics or (_EVENT_METRICS if by_event else "nse"),
        objectives=cast(Mode, section.mode),
        **(stored._asdict() if stored else windows),
        **section.given("weights", "constraints", "aggregator", "likelihood"),
    )
    stated = {
        gauge.name: data.unit_of(names if isinstance(names, str) else names[gauge.name], None)
        for gauge in problem._scoring.record.gauges
    }
    return problem, split, {gauge: unit for gauge, unit in stated.items() if unit}


def _units(model: object, observed: str | dict[str, str]) -> dict[str, str | None]:
    """Return the unit in which the model gives what each observed series is compared with."""
    series_of = {observed: observed} if isinstance(observed, str) else observed
    outputs = getattr(model, "outputs", ())
    if isinstance(observed, dict) and isinstance(outputs, tuple) and len(outputs) > 1:
        for output in observed.keys() - set(outputs):
            raise unknown_name("model output", output, outputs)
    return {name: output_unit(model, output) for output, name in series_of.items()}


def _check_long_term(study: StudyFile, model: object) -> None:
    """Refuse now what would otherwise fail after the search."""
    if study.long_term.options:
        as_sewer_system(model)
    if (separation := study.long_term.separation) is not None:
        try:
            as_duration(separation)
        except InputError:
            raise InputError(
                f'separation is a duration such as "6 h", not {separation!r}.'
            ) from None


def _to_keep(
    study: StudyFile, problem: Problem, split: Split | None, path: str, text: str
) -> StudyRecord:
    """Return what the store keeps of the study, once its later steps are known to be possible."""
    compromise = study.compromise.given_but()
    with within("[compromise]"):
        settle_compromise(problem._objectives, problem._own_metrics, **compromise)
    if split is None:
        return StudyRecord(path, text, compromise, [], None, {})
    validation = split.scored("validation")
    if len(validation):
        with within("[events] validation"):
            Scoring(problem._scoring.record, validation, problem._scoring.metrics)
    table = split.table.rename_axis("event").reset_index()
    table[["start", "end"]] = table[["start", "end"]].map(str)
    columns = ["start", "end", "gauge"] if split.is_per_gauge else ["start", "end"]
    spans = table.loc[table["role"] == "validation", columns].to_numpy().tolist()
    return StudyRecord(
        path, text, compromise, spans, as_plain(table.to_dict("list")), split.selection
    )


def _start(start: Any, folder: Path) -> Any:
    return Result(read_archive(locate(folder, start))) if isinstance(start, str) else start
