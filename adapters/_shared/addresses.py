"""Parameter names of the form "kind.attribute:elements", which SWMM files and networks share."""

import dataclasses
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import pandas as pd

from calib import InputError, Notice, Parameter, Result
from calib.plugin import checked_number, checked_parameters, unknown_name, warn

from .types import ParameterLike

Values: TypeAlias = "Mapping[str, float] | pd.Series[float] | Result | None"
_Place = TypeVar("_Place", bound=Hashable)
_ADDRESS = re.compile(r"(\w+)\.(\w+)(?::(.+))?")


class Target(NamedTuple, Generic[_Place]):
    """One number that a name selects: where it stands, its present value, and its limits."""

    place: _Place
    element: str
    value: float
    low: float
    high: float


class RequestedValues(NamedTuple):
    """Parameter values, the names among them that change elements, and those that multiply."""

    values: dict[str, float]
    names: list[str]
    factors: Collection[str]


class Changes(Generic[_Place]):
    """Works out the numbers that result when names set or multiply their targets."""

    def __init__(
        self, targets: Mapping[str, Sequence[Target[_Place]]], factors: Collection[str]
    ) -> None:
        self._targets, self._factors = targets, frozenset(factors)
        self._refuse_overlaps()

    def refuse_idle_factor(self, name: str, model: str) -> None:
        if name in self._factors and not any(each.value for each in self._targets[name]):
            raise InputError(
                f"{name!r} is 0 in {model}, so a factor would change nothing. "
                "Give it a range of values instead."
            )

    def checked(self, name: str, value: float) -> float:
        if name in self._factors:
            return checked_number(value, f"The factor {name!r}", 0)
        first = self._targets[name][0]
        return checked_number(value, f"Parameter {name!r}", first.low, first.high)

    def new_values(
        self, values: Mapping[str, float], *, quietly: bool = False
    ) -> Iterator[tuple[_Place, float]]:
        """Yield each place with its number, and warn of those held at a limit, unless `quietly`."""
        new: dict[_Place, tuple[str, Target[_Place], float]] = {}
        for name, targets in self._targets.items():
            given = self.checked(name, values[name])
            for each in targets:
                base = new[each.place][2] if each.place in new else each.value
                new[each.place] = name, each, given * base if name in self._factors else given
        capped = defaultdict(list)
        for name, each, value in new.values():
            if value > each.high and not quietly:
                capped[name, each.high].append(each.element)
            yield each.place, min(value, each.high)
        for (name, limit), elements in capped.items():
            warn(
                f"The factor {name!r} is held at the limit of {limit:g} for {listed(elements)}.",
                code="factor_at_limit",
                parameter=name,
                limit=limit,
                elements=elements,
            )

    def _refuse_overlaps(self) -> None:
        owners: dict[_Place, str] = {}
        for name, targets in self._targets.items():
            for each in targets:
                other = owners.setdefault(each.place, name)
                if other != name and not {name, other} <= self._factors:
                    raise InputError(
                        f"{other!r} and {name!r} both change {each.element}. "
                        "Only factors can be combined: narrow one of them."
                    )


def is_address(name: str) -> bool:
    return _ADDRESS.fullmatch(name) is not None


def split(name: str, model: str, examples: str) -> tuple[str, str, str]:
    """Return a name's kind, attribute and selector. The other arguments word its refusal."""
    if not (isinstance(name, str) and (match := _ADDRESS.fullmatch(name))):
        raise InputError(
            f"The parameter {name!r} names nothing in {model}. Write kind.attribute, with the "
            f"elements after a colon if not all: {examples}."
        )
    return match[1], match[2], match[3] or "*"


def wildcard(pattern: str) -> Callable[[str], object]:
    """Return the test for names that fit, in any case. Not fnmatch: names may hold brackets."""
    expression = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    return re.compile(expression, re.IGNORECASE).fullmatch


def listed(elements: list[str]) -> str:
    return ", ".join(elements[:5]) + (f" and {len(elements) - 5} more" if elements[5:] else "")


def unchanged(name: str, elements: list[str], why: str) -> Notice:
    """Return the warning for elements that a parameter's name matches, but cannot change."""
    text = f"{name!r} leaves {listed(elements)} unchanged: {why}."
    return Notice(text, code="elements_unchanged", parameter=name, elements=elements)


def names_and_factors(parameters: Mapping[str, Parameter]) -> tuple[list[str], list[str]]:
    """Return a problem's parameters without those that only lead others, and its factors."""
    parents = {p.tied for p in parameters.values() if p.tied and not is_address(p.tied)}
    names = [name for name in parameters if name not in parents]
    return names, [name for name in names if parameters[name].factor]


def requested(values: Values, factors: Collection[str] | None) -> RequestedValues:
    """Read the arguments of `simulate`. A result knows which of its parameters multiply."""
    if isinstance(values, Result):
        defined = values.parameters
        best = {str(n): v for n, v in values.best.items() if not defined[str(n)].targets}
        names = [name for name in best if is_address(name)]
        return RequestedValues(best, names, [name for name in names if defined[name].factor])
    if isinstance(values, pd.Series) and factors is None:
        raise InputError(
            "A Series does not say which of its values are factors. "
            "Give the result itself, or name them with factors=[...]."
        )
    given: dict[Any, float] = {} if values is None else dict(values)
    factors = [factors] if isinstance(factors, str) else factors or ()
    for name in factors:
        if name not in given:
            raise unknown_name("factor", name, given)
    return RequestedValues(given, list(given), factors)


def completed(
    parameters: Mapping[str, ParameterLike],
    present: Callable[[str], tuple[Collection[float], str]],
) -> dict[str, Parameter]:
    """Add units and defaults to parameters. `present` gives a name's values and their unit."""
    merged = checked_parameters(parameters)
    for name, each in merged.items():
        if any(is_address(target) and target not in merged for target in each.targets):
            raise InputError(
                f"{name!r} has targets that are no parameters. To change a group of elements, "
                "list them in one name instead, such as 'subcatchment.ATTRIBUTE:north,south'."
            )
    return {
        name: _with_default(each, *present(name)) if is_address(name) and not each.factor else each
        for name, each in merged.items()
    }


def _with_default(parameter: Parameter, values: Collection[float], unit: str) -> Parameter:
    (first, *others), default = set(values), parameter.default
    is_inside = parameter.is_free and (parameter.low or 0) <= first <= (parameter.high or 0)
    if default is None and is_inside and not others:
        default = first
    return dataclasses.replace(parameter, unit=parameter.unit or unit, default=default)
