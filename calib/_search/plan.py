"""Settles which optimizer runs, with which options, seed and budget."""

import dataclasses
import secrets
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

from calib._base import checks, registry
from calib._base.errors import InputError, unknown_name
from calib._base.extras import with_defaults
from calib._base.limits import MOST_POPULATION, MOST_RUNS
from calib._parameters.scale import Scale, Unscaled
from calib._parameters.space import Space
from calib._problem.extras import extras_of
from calib._search.protocol import Chooser, Effort, Optimizer, OptimizerExtras
from calib._store.encoding import as_plain
from calib._store.records import Plan
from calib._workers.executors import Workers, count_workers

OptimizerLike: TypeAlias = str | Optimizer | Chooser
Batch: TypeAlias = int | str | None  # the only text is "workers"

DEFAULT_BUDGET = 5100
DEFAULT_OPTIMIZER = "auto"


def configure(name: str, options: Mapping[str, Any]) -> Optimizer | Chooser:
    """Return the registered optimizer of this name, with these options."""
    kind = registry.lookup("optimizer", name)
    known = [field.name for field in dataclasses.fields(kind)]
    for option in options:
        if option not in known:
            raise unknown_name(f"option of {name}:", option, known)
    return kind(**options)  # type: ignore[no-any-return]


def resolve(
    requested: OptimizerLike, dimensions: int, objectives: int, effort: Effort
) -> Optimizer:
    """Return the optimizer that a name, a chooser or an object stands for."""
    found = configure(requested, {}) if isinstance(requested, str) else requested
    if isinstance(found, type) or not dataclasses.is_dataclass(found):
        raise InputError(
            f"{requested!r} is no optimizer. Give a name such as 'sceua', or a configured object "
            "such as calib.optimizers.SCEUA(complexes=7)."
        )
    if not isinstance(found, Chooser):
        return found
    if choose_for := getattr(found, "choose_for", None):
        return choose_for(dimensions, objectives, effort)
    return found.choose(dimensions, objectives)


def settle_batch(batch: Batch, workers: Workers, stored: Plan | None) -> int | None:
    """Return the runs to keep in flight. Unless a number is given, a stored run keeps its own."""
    if batch is not None and batch != "workers":
        if isinstance(batch, str):
            raise InputError(f'batch is a number of runs, or "workers", not {batch!r}.')
        return checks.whole_number(batch, "batch", 1, MOST_POPULATION)
    if stored is not None:
        return stored.batch
    if batch is None:
        return None
    if count := count_workers(workers):
        return count
    raise InputError(
        'batch="workers" needs a cluster whose workers have joined. Wait for them, as with '
        "client.wait_for_workers(n), or give batch as a number."
    )


def with_batch(optimizer: Optimizer, batch: int | None) -> Optimizer:
    """Pass the call's batch to an optimizer that has one among its own options."""
    own = next((each for each in dataclasses.fields(optimizer) if each.name == "batch"), None)  # type: ignore[arg-type]
    if own is None or batch is None:
        return optimizer
    if (value := getattr(optimizer, own.name)) not in (own.default, batch):
        raise InputError(
            f"batch is {batch}, but {optimizer.name} has its own option batch={value}. "
            "Give only one of them."
        )
    return dataclasses.replace(optimizer, batch=batch)  # type: ignore[type-var]


def is_sampler(requested: OptimizerLike) -> bool:
    found = registry.lookup("optimizer", requested) if isinstance(requested, str) else requested
    return bool(getattr(getattr(found, "capabilities", None), "samples", False))


def name_of(requested: OptimizerLike) -> str | None:
    """Return the name that was asked for, or None for an optimizer with explicit options."""
    if isinstance(requested, str):
        return requested
    return requested.name if isinstance(requested, Chooser) else None


def means_stored(requested: OptimizerLike, stored: Plan) -> bool:
    """Whether a request leaves the choice to the store, whose defaults may be older than ours."""
    is_as_before = stored.requested is not None and name_of(requested) == stored.requested
    return is_as_before or requested == DEFAULT_OPTIMIZER


def preferred_by(
    model: object, requested: OptimizerLike, stored: Plan | None
) -> Optimizer | Chooser | None:
    """Return the model's own choice for "auto", unless the store holds another search."""
    name, options = extras_of(model).preferred_optimizer or (None, {})
    if name is None or requested != DEFAULT_OPTIMIZER:
        return None
    is_open = stored is None or (stored.requested is not None and stored.optimizer == name)
    return configure(name, options) if is_open else None


def former_options(optimizer: Optimizer, stored: Plan | None) -> dict[str, Any]:
    """Return the options that are newer than a stored run, with the values that continue it."""
    if stored is None or stored.optimizer != optimizer.name:
        return {}
    former = _extras_of(optimizer).former_options
    return {name: value for name, value in former.items() if name not in stored.options}


def limit_options(optimizer: Optimizer) -> Collection[str]:
    return _extras_of(optimizer).limit_options


def _extras_of(optimizer: Optimizer) -> OptimizerExtras:
    return with_defaults(optimizer, OptimizerExtras)  # type: ignore[type-abstract]


def options_of(optimizer: Optimizer) -> dict[str, Any]:
    """Return the options as plain data. Any other object is represented by its type."""
    options = {f.name: getattr(optimizer, f.name) for f in dataclasses.fields(optimizer)}  # type: ignore[arg-type]
    return as_plain(options)  # type: ignore[no-any-return]


def check_budget(budget: int, optimizer: Optimizer, dimensions: int) -> None:
    if budget < (least := optimizer.minimum_budget(dimensions)):
        raise InputError(
            f"A budget of {budget} runs is too small for {optimizer.name}: with {dimensions} free "
            f"parameter(s), its first population takes {least}. Raise the budget well above that, "
            "make the population smaller, or use optimizer='lhs'."
        )
    if optimizer.capabilities.spends_budget and budget > MOST_RUNS:
        raise InputError(
            f"The budget is {checks.spelt_count(budget)}, and {optimizer.name} runs until it is "
            f"spent. Lower it to {MOST_RUNS:,} or less."
        )


def draw_seed(seed: int | None) -> int:
    return secrets.randbits(31) if seed is None else checks.whole_number(seed, "seed", 0)


def scale_of(optimizer: Optimizer, space: Space) -> Scale:
    """Return the map between an optimizer's points and the free parameters' values."""
    if optimizer.capabilities.parameter_values:
        return Unscaled([space.parameters[name] for name in space.free])
    return space.scale
