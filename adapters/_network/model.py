"""A sewer system as a model: subcatchments that drain through reaches, overflows and tanks."""

import copy
import dataclasses
from collections.abc import Collection, Iterable, Mapping
from datetime import timedelta
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from calib import InputError, Parameter, Result
from calib.plugin import Catchment, Setup, checked_number, warn

from .._shared.addresses import Values, completed, listed, names_and_factors, requested, unchanged
from .._shared.types import ParameterLike
from .catchments import catchment_above
from .edits import ElementEdits, select
from .elements import Element, Named, Pollutant, Subcatchment
from .forcing import Forcing, RainLike
from .graph import by_name, in_flow_order, upstream_of
from .long_term import LongTerm, Years, pause_in_steps, summarise
from .outputs import OutputLike, find_outputs


class Network:
    """Subcatchments that drain through reaches, overflows and tanks to outfalls.

    A parameter's name says what it changes: "subcatchment.lag_time" (of all), "weir.level:basin",
    "subcatchment.area_ha:North*" or "overflow.limit:tag=old". It sets that field, or with
    `factor=True` multiplies each element's value.

    Args:
        rain: mm per step: a Series, or for several gauges a DataFrame or dict.
        elements: Each a `Subcatchment`, `Reach`, `Overflow`, `Tank` or `Outfall`, in any order.
        pollutants: Each a `Pollutant`.
        output: (element, variable), or a dict of those named like the observed series. Variables
            are "flow", "inflow", "overflow", "level", "volume", "load:NAME", "concentration:NAME",
            and the last two after "inflow_" or "overflow_". By default, each outfall's flow.
        evaporation, annual_evaporation, southern: As in `Kosim`.

    Attributes:
        elements, pollutants: By name. The elements are in the order of the flow.
        index, gaps: The stamps of its output, and those at which a gauge in use has no rain data.
        units: The unit of each output.
    """

    applies_factors = True

    def __init__(
        self,
        rain: RainLike,
        elements: Iterable[Element],
        *,
        pollutants: Iterable[Pollutant] = (),
        output: OutputLike | None = None,
        evaporation: "pd.Series[float] | float | None" = None,
        annual_evaporation: float | None = None,
        southern: bool = False,
    ) -> None:
        self.elements = in_flow_order(by_name(elements, Element, "element"))
        self.pollutants = by_name(pollutants, Pollutant, "pollutant")
        self._outputs, self._is_table = find_outputs(output, self.elements, list(self.pollutants))
        sources = [each for each in self.elements.values() if isinstance(each, Subcatchment)]
        self._forcing = Forcing(rain, sources, evaporation, annual_evaporation, southern)
        self._edits: ElementEdits | None = None
        self.parameters: dict[str, Parameter] = {}
        self.index, self.gaps = self._forcing.axis.index, self._forcing.axis.gaps
        self.units = {name: each.unit for name, each in self._outputs.items()}
        self.inputs, self.warnings = self._forcing.inputs, self._forcing.warnings
        self.settings = {
            "unit": ", ".join(dict.fromkeys(self.units.values())),
            "output": {name: each.label for name, each in self._outputs.items()},
            "elements": {name: _described(each) for name, each in self.elements.items()},
            "pollutants": {name: _described(each) for name, each in self.pollutants.items()},
            "evaporation": float(evaporation) if isinstance(evaporation, Real) else None,
            "annual_evaporation": annual_evaporation,
            "southern": southern,
        }
        for message in self.warnings:
            warn(message)

    def simulate(
        self,
        values: Values = None,
        *,
        factors: Collection[str] | None = None,
        output: OutputLike | None = None,
    ) -> Any:
        """Run the whole record. Return a Series, or for named outputs a DataFrame.

        Args:
            values: A result, for its best parameters, or a dict of parameter values.
            factors: The names in that dict which multiply.
            output: Other series than the network's own.
        """
        from .routing import NetworkRun

        outputs, is_table = self._outputs, self._is_table
        if output is not None:
            outputs, is_table = find_outputs(output, self.elements, list(self.pollutants))
        elements = upstream_of((each.element for each in outputs.values()), self.elements)
        carried = [k for k in self.pollutants if any(o.pollutant == k for o in outputs.values())]
        edits, given = self._edits_for(values, factors)
        pollutants = edits.apply([self.pollutants[name] for name in carried], given)
        series = np.empty((len(outputs), len(self.index)))
        for part, element, passage in NetworkRun(
            edits.apply(elements, given), pollutants, self._forcing
        ).passages():
            for row, each in enumerate(outputs.values()):
                if each.element == element.name:
                    series[row, part] = each.read(element, passage, carried)
        table = pd.DataFrame(series.T, self.index, list(outputs), copy=False)
        return table if is_table else table.iloc[:, 0]

    def long_term(
        self,
        values: Values = None,
        *,
        factors: Collection[str] | None = None,
        separation: str | timedelta = "6 h",
        threshold: float = 1e-6,
        year_start: int = 1,
        min_coverage: float = 0.9,
    ) -> LongTerm:
        """Run the whole record, and return each year's overflows and the balances.

        Args:
            values, factors: As in `simulate`.
            separation: The time without overflow that ends an overflow event.
            threshold: The m³/s above which a step counts towards events and their duration.
            year_start: The month in which years begin. They are named by the one they end in.
            min_coverage: The share of a year that needs rain data for it to enter the mean.
        """
        from .routing import NetworkRun

        rain = self._forcing.axis
        years, pause = Years(rain, year_start, min_coverage), pause_in_steps(separation, rain)
        least = checked_number(threshold, "threshold", 0)
        edits, given = self._edits_for(values, factors)
        elements = edits.apply(self.elements.values(), given)
        run = NetworkRun(elements, edits.apply(self.pollutants.values(), given), self._forcing)
        years.warn_of_gaps(self._forcing.showers)
        return summarise(run, elements, list(self.pollutants), rain, years, pause, least)

    def values(self, name: str) -> "pd.Series[float]":
        """Return the present values of the elements that a parameter of this name would change."""
        return pd.Series(select(self._items, name).values, name=name, dtype=float)

    def with_defaults(self, parameters: Mapping[str, ParameterLike]) -> dict[str, Parameter]:
        """Return parameters with their unit and, where the elements agree, their default."""
        return completed(parameters, self._present)

    def prepare(self, setup: Setup) -> Self:
        """Check a problem's parameters against the elements, and return a copy that sets them."""
        ready = copy.copy(self)
        ready._edits = edits = ElementEdits(self._items, *names_and_factors(setup.parameters))
        for name, selection in edits.selections.items():
            edits.check_range(name, *setup.ranges[name])
            if selection.lacking:
                message = unchanged(name, selection.lacking, "it is not in use")
                ready.warnings = [*ready.warnings, message]
                warn(message)
        return ready

    def catchments_for_diagnosis(self, values: Mapping[str, float]) -> dict[str, Catchment | None]:
        """Return the ground above each output that is a flow in the sewer, for the diagnosis."""
        edits, given = self._edits_for(values, None)
        found: dict[str, Catchment | None] = dict.fromkeys(self._outputs)
        for name, output in self._outputs.items():
            if output.measure is None and output.stream != "overflow":
                upstream = upstream_of([output.element], self.elements)
                rain = self._forcing.rain_inputs
                found[name] = catchment_above(output, upstream, edits, given, rain)
        return found

    @property
    def _items(self) -> list[Named]:
        return [*self.elements.values(), *self.pollutants.values()]

    def _edits_for(
        self, values: Values, factors: Collection[str] | None
    ) -> tuple[ElementEdits, Mapping[str, float]]:
        given, names, multiplying = requested(values, factors)
        if isinstance(values, Result) and not names:
            raise InputError(f"This result is not a network's: it sets {listed(list(given))}.")
        prepared = None if isinstance(values, Result) else self._edits
        return prepared or ElementEdits(self._items, names, multiplying), given

    def _present(self, name: str) -> tuple[Collection[float], str]:
        selection = select(self._items, name)
        return selection.values.values(), selection.quantity.unit


def _described(item: Any) -> Any:
    """Return an element as plain data, without defaults, so that new fields keep stored runs."""
    if isinstance(item, tuple):
        return [_described(each) for each in item]
    if not dataclasses.is_dataclass(item):
        return item
    described: dict[str, Any] = {"kind": type(item).__name__.lower()}
    for field in dataclasses.fields(item):
        value = getattr(item, field.name)
        is_input = field.name == "dry_weather" and not isinstance(value, Real)
        if not (is_input or field.name == "name" or value == field.default):
            described[field.name] = float(value) if isinstance(value, Real) else _described(value)
    return described
