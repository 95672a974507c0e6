"""Checks how a network's elements are joined, and puts them in the order of the flow."""

import graphlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

from calib import InputError
from calib.plugin import unknown_name

from .elements import Element, Named, Subcatchment

_Named = TypeVar("_Named", bound=Named)


def by_name(given: Iterable[_Named], kind: Any, what: str) -> dict[str, _Named]:
    """Return the items by name. Parameters ignore letter case, so names must differ beyond it."""
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"Give the {what}s as a list, not as a {type(given).__name__}.")
    found: dict[str, _Named] = {}
    for item in given:
        if not isinstance(item, kind):
            kinds = ", ".join(each.__name__ for each in getattr(kind, "__args__", [kind]))
            raise InputError(f"{item!r} is no {what}. Choose from: {kinds}.")
        if other := found.get(item.name.casefold()):
            raise InputError(f"{other._label} and {item._label} share a name. Rename one.")
        found[item.name.casefold()] = item
    return {item.name: item for item in found.values()}


def targets(element: Element) -> dict[str, str]:
    """Return the names of the elements that it feeds, by the field that says so."""
    found = {field: getattr(element, field, None) for field in ("to", "overflow_to")}
    return {field: name for field, name in found.items() if name is not None}


def in_flow_order(elements: Mapping[str, Element]) -> dict[str, Element]:
    """Return the elements so that each comes after all that feed it."""
    sources = _sources(elements)
    try:
        order = list(_branch_by_branch(sources))
    except graphlib.CycleError as error:
        circle = error.args[1]
        last = elements[circle[-2]]
        field = next(field for field, name in targets(last).items() if name == circle[-1])
        raise InputError(
            f"{last._label}: {field}={circle[-1]!r} closes a cycle, {' -> '.join(circle)}. "
            "Water must run one way, down to an Outfall."
        ) from None
    for name, element in elements.items():
        if not sources[name] and not isinstance(element, Subcatchment):
            raise InputError(
                f"{element._label} is unconnected: nothing flows into it. "
                f"Give another element to={name!r}, or remove it."
            )
    return {name: elements[name] for name in order}


def upstream_of(names: Iterable[str], ordered: Mapping[str, Element]) -> list[Element]:
    """Return these elements and all whose water reaches them, in the order of the flow."""
    needed = set(names)
    for name, element in reversed(list(ordered.items())):
        if needed.intersection(targets(element).values()):
            needed.add(name)
    return [element for name, element in ordered.items() if name in needed]


def _branch_by_branch(sources: Mapping[str, list[str]]) -> Iterator[str]:
    """Follow the water as far down as possible each time, so that few flows wait in memory."""
    sorter = graphlib.TopologicalSorter(sources)
    sorter.prepare()
    ready = list(reversed(sorter.get_ready()))
    while ready:
        yield (name := ready.pop())
        sorter.done(name)
        ready += reversed(sorter.get_ready())


def _sources(elements: Mapping[str, Element]) -> dict[str, list[str]]:
    if not elements:
        raise InputError("The network has no elements. It needs a Subcatchment and an Outfall.")
    sources: dict[str, list[str]] = {name: [] for name in elements}
    for element in elements.values():
        for field, name in targets(element).items():
            if name not in elements:
                takers = [k for k, each in elements.items() if not isinstance(each, Subcatchment)]
                problem = unknown_name(f"element in {field}:", name, takers)
                raise InputError(f"{element._label}: {problem} A network ends at an Outfall.")
            if isinstance(elements[name], Subcatchment):
                raise InputError(
                    f"{element._label}: {field}={name!r} is a subcatchment, which takes no inflow. "
                    "Lead both into one Reach; with delay=0 that is a junction."
                )
            sources[name].append(element.name)
    return sources
