"""A calibration problem: model, observations, parameters and objectives."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from calib._base import checks, registry
from calib._base.errors import InputError
from calib._base.labels import detached, is_xarray
from calib._base.notices import Notice, collected_warnings, distinct, warn
from calib._base.timeaxis import require_comparable, require_same_zone
from calib._base.windows import Events, ScoredEvents, Warmup, end_of_warmup, joined
from calib._parameters.constraints import Constraint
from calib._parameters.parameter import Parameter, ParameterLike
from calib._parameters.space import Space
from calib._problem.extras import extras_of, output_unit
from calib._problem.model import (
    BatchModel,
    ModelLike,
    prepared,
    simulate_function,
    space_of,
)
from calib._problem.model_evaluators import BatchEvaluator, ModelEvaluator
from calib._problem.setup import Setup
from calib._scoring.comparison import Variant
from calib._scoring.gauges import Gauge, as_gauges
from calib._scoring.likelihood import ErrorModel
from calib._scoring.metric import Metric
from calib._scoring.objectives import Goal, Mode, Objectives
from calib._scoring.scoring import GaugeRecord, Scoring, as_metrics
from calib._scoring.uncertainty import attach_uncertainty
from calib._workers.evaluators import Arguments
from calib.series._clock import warn_if_flow_leads_rain
from calib.series._preparing.gaps import warn_of_codes
from calib.series._source.units import measured_by


class Problem:
    """Everything that defines a calibration, checked before any run is spent.

    Args:
        model: A function from a dict of parameter values to series, or a model object.
        observed: A Series or array; for several gauges, a DataFrame or dict whose names are
            those of the model's outputs. NaN marks a gap. An xarray `DataArray` or `Dataset`, and
            a table with a time column, are aligned by their times too.
        parameters: Merged over the model's own. A range or `Parameter` changes or adds one,
            and a number fixes one.
        metrics: Names or `Metric` objects.
        events: A table with `start` and `end`, or pairs of them. Both ends are included,
            and a date as the end covers that day. By default the whole record is one event.
            A dict of those by gauge gives each gauge its own events.
        warmup: The start of the record that is simulated but not scored: a number of steps,
            a duration such as "365 days", or the first scored date.
        weights: By the name of a metric or gauge, or the start of an event. The default is 1.
        constraints: Inequalities such as "a + b <= 1", or functions of the parameter dict that
            return True where a set is allowed.
        objectives: Which terms stay apart. "auto" is "per_event" with several events, and
            otherwise "separate". A single-objective optimizer gets everything merged.
        aggregator: How terms merge: "distance" from the best values (the default where all
            metrics have one), or "weighted_sum".
        uncertainty: The half-width of the observations' 95 % band: a share of each value such
            as 0.05 or "5 %", a series in their unit, or a dict of those by gauge.
        variant: How the metrics reduce residuals by that band: "distribution_free" (the
            default), "normal", "triangular" or "none".
        likelihood: The name of an error model, such as "gaussian". Its parameters join the
            model's, and "loglik" becomes the one objective. The metrics are still recorded.
        holdout: Events that are kept for validation, while the rest of the record is scored as
            one. This takes the place of `events`.
    """

    def __init__(
        self,
        model: ModelLike,
        observed: Any,
        *,
        parameters: Mapping[str, ParameterLike] | None = None,
        metrics: str | Metric | Sequence[str | Metric] = ("nse",),
        events: ScoredEvents | None = None,
        warmup: Warmup | None = None,
        weights: Mapping[Any, float] | None = None,
        constraints: Sequence[Constraint] = (),
        objectives: Mode = "auto",
        aggregator: str | None = None,
        uncertainty: Any = None,
        variant: Variant | None = None,
        likelihood: str | None = None,
        holdout: Events | None = None,
    ) -> None:
        simulate_function(model)
        checks.require_ordinary_size(observed, "observed")
        self._model, self._observed = model, detached(observed)
        self._options: dict[str, Any] = {
            "parameters": parameters,
            "metrics": metrics,
            "warmup": warmup,
            "constraints": constraints,
            "objectives": objectives,
            "aggregator": aggregator,
            "uncertainty": detached(uncertainty),
            "variant": variant,
            "likelihood": likelihood,
            "holdout": holdout,
        }
        others = {"events": events, "weights": weights, "settings": extras_of(model).settings}
        for name, value in (self._options | others).items():
            checks.require_ordinary_size(value, name)
        record = _record(model, as_gauges(observed), warmup)
        # Events have always been row numbers where the stamps come in xarray's containers.
        parts = observed.values() if isinstance(observed, Mapping) else [observed]
        record = dataclasses.replace(record, takes_positions=any(map(is_xarray, parts)))
        if holdout is not None:
            if events is not None:
                raise InputError(
                    "holdout leaves events out of the whole record. Give events or holdout."
                )
            spans = [window[1:] for window in record.windows_of(holdout)]
            record = dataclasses.replace(record, holdout=spans)
        attach_uncertainty(record.gauges, uncertainty, variant)
        errors = None if likelihood is None else ErrorModel(likelihood, record.gauges)
        if isinstance(parameters, Mapping) and parameters:
            own = {
                k: v for k, v in parameters.items() if not errors or k not in errors.parameters()
            }
            parameters = {**parameters, **extras_of(model).with_defaults(own)}
        self._space = space_of(
            model,
            {} if parameters is None else parameters,
            constraints,
            errors.parameters() if errors else None,
        )
        found, error_names = as_metrics(metrics), []
        if errors:
            if weights:
                raise InputError(
                    "A likelihood weighs all steps by their errors. Leave out weights."
                )
            weights = {metric.name: 0 for metric in found}
            objectives, aggregator = "single", "weighted_sum"
            found = as_metrics([errors.metric(), *found])
            error_names = list(errors.parameters_of(record.gauges[0]))
        self._scoring = Scoring(record, events, found, error_names)
        for gauge, windows in zip(record.gauges, self._scoring.windows_by_gauge, strict=True):
            if not windows:
                raise InputError(
                    f"The gauge {gauge.name!r} has no events. Give it some, or leave it out of "
                    "observed."
                )
        self._objectives = Objectives(
            *self._scoring.labels[:2],
            [Goal(metric.name, metric.direction, metric.best) for metric in self._scoring.metrics],
            objectives,
            {} if weights is None else weights,
            aggregator,
            self._scoring.owners,
        )
        registry.lookup("aggregator", str(self._objectives.aggregator))
        refuse_name_collisions(self._space, self._objectives)
        self._prepared = model = prepared(model, _setup(self._space, self._scoring))
        self._simulate = simulate_function(model)
        self._cautions = _cautions(model, self._scoring)
        self._arguments = Arguments(self._space.model_names, self._space.integer_names)
        self._evaluator = (
            BatchEvaluator(model, self._arguments, self._scoring)
            if isinstance(model, BatchModel)
            else ModelEvaluator(model, self._arguments, self._scoring)
        )

    @property
    def model(self) -> ModelLike:
        """The model, as given."""
        return self._model

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The model's parameters with yours merged over them."""
        return dict(self._space.parameters)

    @property
    def objectives(self) -> list[str]:
        """The names of the objectives."""
        return list(self._objectives.names)

    def simulate(self, values: "Mapping[str, float] | pd.Series[float] | None" = None) -> Any:
        """Run the model once, with fixed, tied and factor parameters applied.

        Free parameters that `values` does not name take their default.
        """
        free = self._space.free_values({} if values is None else dict(values))
        return detached(self._simulate(self._arguments(self._space.model_values(free)[0])))

    def __repr__(self) -> str:
        gauges, events, metrics = self._objectives.labels
        return (
            f"<Problem: parameters {self._space.free}, gauges {gauges}, {len(events)} event(s), "
            f"metrics {metrics}, {len(self.objectives)} objective(s)>"
        )

    def _with_events(self, events: Events) -> "Problem":
        """Return the same problem on other events, without the weights of the present ones."""
        weights = self._objectives.weights.items()
        kept = {name: weight for name, weight in weights if name not in self._objectives.events}
        weights_kept = None if self._options["likelihood"] else kept
        return self._changed(events=events, weights=weights_kept, holdout=None)

    def _for_sampling(self) -> "Problem":
        """Return a problem whose objective is minus a log likelihood: by default a Gaussian one."""
        goals = self._objectives.goals
        if self._options["likelihood"] or [goal[1:] for goal in goals] == [("maximize", None)]:
            return self
        if own := self._own_metrics:
            raise InputError(
                f"A sampler cannot tell what errors the metric {own[0]!r} stands for. Give the "
                "problem a likelihood=, or as its only metric a log likelihood to maximize."
            )
        return self._changed(
            events=self._scoring.events,
            weights=self._objectives.weights,
            likelihood="gaussian",
        )

    def _changed(self, **options: Any) -> "Problem":
        return Problem(self._model, self._observed, **{**self._options, **options})

    @property
    def _own_metrics(self) -> list[str]:
        """The names of the user's own metrics, which a stored run cannot look up."""
        metrics = self._scoring.metrics[bool(self._options["likelihood"]) :]
        return [
            each.name for each in metrics if each != registry.registered("metric").get(each.name)
        ]


def refuse_name_collisions(space: Space, objectives: Objectives) -> None:
    """Refuse parameters that are named like another column of the results."""
    taken = {"status", "message", "objective", *objectives.names}
    for name in space.reported:
        if name in taken:
            raise InputError(f"The parameter {name!r} is named like a result column. Rename it.")


def _setup(space: Space, scoring: Scoring) -> Setup:
    return Setup(
        parameters={name: space.parameters[name] for name in space.model_names},
        ranges=space.model_ranges(),
        gauges=tuple(gauge.name for gauge in scoring.record.gauges),
        windows=tuple(joined((window.start, window.end) for window in scoring.windows)),
    )


def _record(model: ModelLike, gauges: Sequence[Gauge], warmup: Warmup | None) -> GaugeRecord:
    axes = [gauge.observed.index for gauge in gauges]
    extras = extras_of(model)
    index, gaps = extras.index, extras.gaps
    if isinstance(index, pd.DatetimeIndex):
        for gauge in gauges:
            _require_simulated(gauge, index)
        first = max(index[0], end_of_warmup(warmup, index))
        return GaugeRecord(gauges, first, index[-1], index[:0] if gaps is None else gaps)
    for gauge, axis in zip(gauges, axes, strict=True):
        if isinstance(axis, pd.DatetimeIndex):
            names = (repr(gauges[0].name), repr(gauge.name))
            require_same_zone(pd.DatetimeIndex(axes[0]), axis, names)
    earliest = min(axes, key=lambda axis: axis[0])
    last = max(axis[-1] for axis in axes)
    return GaugeRecord(gauges, end_of_warmup(warmup, earliest), last, earliest[:0])


def _cautions(model: ModelLike, scoring: Scoring) -> list[Notice]:
    """Warn of suspect data, and return that with what the model has warned of."""
    extras, record = extras_of(model), scoring.record
    found, rain = distinct(extras.warnings), extras.inputs.get("rain")
    with collected_warnings(found):
        for name, series in extras.inputs.items():
            warn_of_codes(series, measured_by(name, None), f"The model's input {name!r}")
        for gauge in record.gauges:
            measured = measured_by(gauge.name, output_unit(model, gauge.name))
            usable = gauge.observed[~gauge.observed.index.isin(record.gaps)]
            warn_of_codes(usable, measured, f"The observed series {gauge.name!r}")
            if gauge.is_reordered and not gauge.is_timed and record.first > 0:
                warn(
                    f"The observed series {gauge.name!r} is not in the order of time and has no "
                    "time index, so the warm-up takes its first rows and not its earliest. Convert "
                    "its index with pandas.to_datetime, or sort it.",
                    code="unsorted_observations",
                    gauge=gauge.name,
                )
            if rain is not None and record.gauges[0].is_timed:
                warn_if_flow_leads_rain(rain, gauge.observed)
        scoring.warn_of_cut_events()
    return found


def _require_simulated(gauge: Gauge, index: pd.DatetimeIndex) -> None:
    stamps = gauge.observed.index
    if not isinstance(stamps, pd.DatetimeIndex):
        raise InputError(
            f"The observed series {gauge.name!r} needs a time index, since the model has one."
        )
    require_comparable(index, stamps, ("the model's input", f"the observed {gauge.name!r}"))
    inside = stamps[(stamps >= index[0]) & (stamps <= index[-1]) & gauge.observed.notna()]
    if len(stray := inside[~inside.isin(index)]):
        raise InputError(
            f"The observed {gauge.name!r} has a value at {stray[0]}, between the model's steps. "
            "Resample it to the model's stamps."
        )
