"""One call of `calibrate` or `minimize`, from opening the store to the result."""

import dataclasses
import functools
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib._api.start import Start, start_points
from calib._base import checks
from calib._base.notices import Notice, warn
from calib._base.progress import progress_bar
from calib._base.stops import UNFINISHED, Stop
from calib._parameters.space import Space
from calib._problem.extras import extras_of
from calib._results.findings import findings
from calib._results.result import Result
from calib._scoring.objectives import Objectives
from calib._search import plan as _plan
from calib._search import resume, spot_checks
from calib._search.controller import Controller
from calib._search.describe import describe_kind, describe_origin
from calib._search.idleness import IdleWatch
from calib._search.protocol import Effort, Optimizer
from calib._search.residuals import Squares
from calib._store import NoStore, Writer, open_store
from calib._store.records import Plan, ProblemRecord, State
from calib._store.runs import Archive
from calib._workers.executors import (
    Executor,
    Workers,
    checked_workers,
    compare_with_caller,
    count_workers,
)


@dataclass(frozen=True)
class SearchCall:
    """The arguments that `calibrate` and `minimize` share."""

    optimizer: _plan.OptimizerLike
    budget: int | None
    seed: int | None
    workers: Workers
    store: str | os.PathLike[str] | None
    start: "Start | None"
    progress: bool | None
    batch: _plan.Batch = None

    def __post_init__(self) -> None:
        for name in ("optimizer", "workers", "batch"):
            checks.require_ordinary_size(getattr(self, name), name)


class Session:
    """Settles the plan, joins it with what the store holds, and runs the search."""

    def __init__(self, request: SearchCall, space: Space, store: Writer | NoStore) -> None:
        self._request, self._space, self._store = request, space, store
        self.workers = checked_workers(request.workers)
        stored = store.read()
        # A run of given values has nothing to continue, and makes way for whatever follows it.
        self._former = stored if stored is not None and stored.kind.is_given else None
        self.stored = stored = None if self._former else stored
        seed, budget = request.seed, request.budget
        if stored is not None:
            seed = stored.plan.seed if seed is None else seed
            budget = stored.state.budget if budget is None else budget
        plan = stored.plan if stored else None
        self._batch = _plan.settle_batch(request.batch, self.workers, plan)
        self._seed = _plan.draw_seed(seed)
        self._budget = checks.whole_number(
            _plan.DEFAULT_BUDGET if budget is None else budget, "budget", 1
        )

    def optimizer(self, objectives: int, model: object = None) -> Optimizer:
        """Return the optimizer for this many objectives, if the budget is enough for it."""
        requested, dimensions = self._request.optimizer, len(self._space.free)
        stored = None if self.stored is None else self.stored.plan
        if preferred := _plan.preferred_by(model, requested, stored):
            requested = preferred
        elif stored is not None and _plan.means_stored(requested, stored):
            requested = _plan.configure(stored.optimizer, stored.options)
        effort = Effort(self._budget, extras_of(model).is_slow)
        optimizer = _plan.resolve(requested, dimensions, objectives, effort)
        if stored is None or self._batch == stored.batch:  # else the change is refused by name
            optimizer = _plan.with_batch(optimizer, self._batch)
        if former := _plan.former_options(optimizer, stored):
            optimizer = dataclasses.replace(optimizer, **former)  # type: ignore[type-var]
        _plan.check_budget(self._budget, optimizer, dimensions)
        return optimizer

    def plan(self, optimizer: Optimizer) -> Plan:
        requested, options = _plan.name_of(self._request.optimizer), _plan.options_of(optimizer)
        start = start_points(self._request.start, self._space, optimizer)
        if self.stored is not None and self._request.start is None:
            start = self.stored.plan.start
        for name in _plan.former_options(optimizer, self.stored.plan if self.stored else None):
            del options[name]  # the store goes on saying that the run is older than this option
        return Plan(
            requested, optimizer.name, options, self._seed, self._budget, start, self._batch
        )

    def archive(
        self,
        optimizer: Optimizer,
        model: object,
        problem: ProblemRecord,
        objectives: Objectives,
        **more: Any,
    ) -> Archive:
        """Return an empty archive, or the stored one if it is of the same problem and search."""
        if not optimizer.capabilities.several_objectives:
            objectives = dataclasses.replace(objectives, mode="single")
        plan, origin = self.plan(optimizer), describe_origin(model)
        kind = describe_kind(optimizer, plan)
        wanted = Archive(problem, objectives, origin, kind, plan, State(self._budget), **more)
        if self.stored is None:
            return wanted
        resume.require_same(self.stored, wanted, model, _plan.limit_options(optimizer))
        self.stored.kind = kind
        self.stored.origin = dataclasses.replace(
            origin, model=self.stored.origin.model, software=self.stored.origin.software
        )
        self.stored.study = wanted.study or self.stored.study
        self.stored.cautions = wanted.cautions
        self.stored.plan = dataclasses.replace(self.stored.plan, options=wanted.plan.options)
        return self.stored

    def run(
        self,
        optimizer: Optimizer,
        archive: Archive,
        executor: Executor,
        afterwards: Callable[[Result, Executor], list[Notice]],
        squares: Squares | None = None,
    ) -> Result:
        """Search, then make the extra runs of `afterwards`, which returns its warnings."""
        plan, state = archive.plan, archive.state
        controller = Controller(optimizer, archive, self._space, executor, self._store, squares)
        repeat = spot_checks.repeater(archive, self._space, executor)
        if self.stored is not None:
            spot_checks.require_same_model(archive, repeat)
        if self._former and not resume.is_same_run(self._former, archive, self._space, executor):
            self._store.set_aside(self._former)
        previous = dataclasses.replace(state)
        state.budget, state.stop, state.warnings = self._budget, UNFINISHED, []
        self._store.begin(archive, is_new=self.stored is None)
        if self.stored is not None and (lost := spot_checks.runs_to_make_anew(archive, repeat)):
            self._store.forget(lost)
        result, done = Result(archive), len(archive.runs.finished)
        said: list[Notice] = []  # at once, and not only at the end
        with self._keeping_runs(archive, previous):
            with progress_bar(plan.optimizer, done, self._budget, self._request.progress) as count:
                state.stop = controller.run(count, self._idle_watch(archive, said))
            if state.stop.kind != "failed":  # during an outage, further runs would fail too
                runs, mismatches = compare_with_caller(executor)
                state.extra_runs += runs
                state.warnings += mismatches + afterwards(result, executor) + findings(result)
        for message in state.warnings:
            if message not in said:
                warn(message)
        return result

    def _idle_watch(self, archive: Archive, said: list[Notice]) -> IdleWatch | None:
        def report(notice: Notice) -> None:
            archive.state.warnings.append(notice)
            said.append(notice)
            warn(notice)

        if self.workers == 1 or (self._batch or 1) > 1 or archive.kind.is_laid_out:
            return None
        return IdleWatch(functools.partial(count_workers, self.workers), report)

    def save(self) -> None:
        """Write what the archive holds besides its runs, while the search goes on."""
        self._store.save()

    @contextmanager
    def _keeping_runs(self, archive: Archive, previous: State) -> Iterator[None]:
        """Save in any case. Ctrl-C ends the search with the result so far, if there is one."""
        state, began, done = archive.state, time.monotonic(), len(archive.runs.finished)
        try:
            yield
        except KeyboardInterrupt:
            count = len(archive.runs.finished)
            state.stop = Stop("interrupted", f"stopped by Ctrl-C after {count} runs")
            if not archive.runs.succeeded.size:
                raise
            text = (
                f"Interrupted after {count} of {state.budget} runs. The result is the best so far."
            )
            state.warnings.append(Notice(text, code="interrupted", runs=count, budget=state.budget))
        except Exception as error:
            if state.stop.kind == "unfinished":
                state.stop = Stop("failed", str(error))
            if self.stored is not None and len(archive.runs.finished) == done:
                archive.state = previous  # a refused continuation leaves the store as it was
            raise
        finally:
            state.seconds += time.monotonic() - began
            self._store.save()


@contextmanager
def open_session(request: SearchCall, space: Space) -> Iterator[Session]:
    folder = None if request.store is None else Path(request.store).expanduser()
    with open_store(folder) as store:
        yield Session(request, space, store)
