"""Reads a store, also while it is being written."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from calib._base.errors import StoreError
from calib._base.windows import restore_moment, restore_spans
from calib._scoring.gauges import Gauge, Uncertainty
from calib._scoring.objectives import Objectives
from calib._scoring.scoring import GaugeRecord
from calib._store.catchments import unpack_catchments
from calib._store.database import FILE, connect_read_only, explained, has_schema
from calib._store.encoding import unpack, unpack_ranges, unpack_series
from calib._store.implied import implied_kind, implied_origin
from calib._store.records import GlueRule, Leg, Plan, ProblemRecord, RunKind, StudyRecord
from calib._store.runs import Archive, Ensemble, Runs
from calib._store.settings import unpack_notices, unpack_problem, unpack_spills, unpack_state
from calib._workers.evaluators import Failure


def read_archive(folder: Path) -> Archive:
    if not (folder / FILE).is_file():
        raise StoreError(f"{folder} is no run folder: it has no {FILE}. Give the run's store.")
    with explained(folder), closing(connect_read_only(folder / FILE)) as database:
        database.execute("BEGIN")  # one snapshot of all tables
        archive = read_from(database, folder)
    if archive is None:
        raise StoreError(f"{folder} holds no run yet.")
    return archive


def read_from(database: sqlite3.Connection, folder: Path) -> Archive | None:
    if not has_schema(database, folder):
        return None
    try:
        return _read(database, folder)
    except (KeyError, TypeError, ValueError) as error:
        raise StoreError(f"{folder / FILE} is damaged ({error!r}). Restore a copy.") from error


def _read(database: sqlite3.Connection, folder: Path) -> Archive | None:
    settings = {key: json.loads(text) for key, text in database.execute("SELECT * FROM settings")}
    if not settings:
        return None
    series: dict[str, dict[str, Any]] = {"observed": {}, "input": {}, "gaps": {}, "band": {}}
    for kind, name, *packed in database.execute("SELECT * FROM series ORDER BY rowid"):
        series[kind][name] = unpack_series(*packed)
    problem, plan = unpack_problem(settings["problem"]), Plan(**settings["plan"])
    codes = settings.get("warning_codes", {})
    state = unpack_state(settings["state"], codes)
    notes = {first: json.loads(text) for first, text in database.execute("SELECT * FROM notes")}
    if "kind" in settings:
        kind = RunKind(**settings["kind"])
    else:
        kind = implied_kind(plan, notes.get(0, {}), state.stop.kind in ("budget", "converged"))
    archive = Archive(
        problem,
        Objectives.from_description(settings["objectives"]),
        implied_origin(settings["origin"], problem),
        kind,
        plan,
        state,
        record=_record(problem, settings["period"], series) if series["observed"] else None,
        inputs=series["input"],
        simulations={k: unpack(data) for k, data in database.execute("SELECT * FROM simulations")},
        ensemble=Ensemble(
            unpack_ranges(settings.get("band_rows", [])),
            {run: unpack(data) for run, data in database.execute("SELECT * FROM band_members")},
        ),
        study=settings["study"] and StudyRecord(**settings["study"]),
        cautions=unpack_notices(settings["cautions"], codes),
        folder=folder,
        glue=GlueRule(**settings["glue"]) if settings.get("glue") else None,
        long_term=unpack_spills(settings.get("long_term"), codes),
        catchments=unpack_catchments(settings.get("catchments")),
        optima=dict(settings.get("optima", [])),
        leg=Leg(**settings.get("leg", {})),
    )
    _fill(archive.runs, database)
    archive.runs.reserve(archive.leg.first)
    archive.runs.notes = notes
    return archive


def _record(
    problem: ProblemRecord, period: list[str], series: dict[str, dict[str, Any]]
) -> GaugeRecord:
    gauges = [Gauge(name, observed) for name, observed in series["observed"].items()]
    for gauge in gauges:
        if band := problem.uncertainty.get(gauge.name):
            gauge.uncertainty = Uncertainty(series["band"][gauge.name], band.variant, band.share)
    first, last = (restore_moment(text, gauges[0].observed.index) for text in period)
    holdout = restore_spans(problem.holdout or (), gauges[0].observed.index)
    return GaugeRecord(gauges, first, last, series["gaps"][""].index, holdout)


def _fill(runs: Runs, database: sqlite3.Connection) -> None:
    rows = database.execute("SELECT * FROM runs ORDER BY number").fetchall()
    numbers = [row[0] for row in rows]
    runs.reserve(max(numbers, default=-1) + 1)
    for column, array in enumerate((runs.points, runs.values, runs.terms, runs.objectives), 3):
        joined = unpack(b"".join(row[column] for row in rows))
        array[numbers] = joined.reshape(len(rows), array.shape[1])
    runs.done[numbers] = True
    runs.failures = {row[0]: Failure(row[1], row[2]) for row in rows if row[1] != "ok"}
