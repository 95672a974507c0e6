"""From parameter names such as "subcatchment.lag_time:North*" to changed elements."""

import dataclasses
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from calib import InputError
from calib.plugin import unknown_name, within

from .._shared.addresses import Changes, Target, listed, split, wildcard
from .elements import LEVEL, FieldRange, Named, Tank

_Named = TypeVar("_Named", bound=Named)
_Place: TypeAlias = tuple[str, tuple[str, int] | None, str]  # the item, its outlet, the attribute
_OUTLET_QUANTITIES = {
    "flow": FieldRange("m3/s"),
    "area": FieldRange("m2"),
    "width": FieldRange("m"),
    "coefficient": FieldRange(),
    "level": LEVEL,
}


class Holder(NamedTuple):
    """An element, a pollutant, or a tank's outlet, whose `place` is its field and position."""

    kind: str
    label: str
    owner: Named
    place: tuple[str, int] | None
    numbers: Mapping[str, float]
    quantities: Mapping[str, FieldRange]


class ElementSelection(NamedTuple):
    """What a name stands for, and the elements that it matches but that lack the attribute."""

    attribute: str
    holders: list[Holder]
    lacking: list[str]

    @property
    def quantity(self) -> FieldRange:
        return self.holders[0].quantities[self.attribute]

    @property
    def values(self) -> dict[str, float]:
        return {each.label: each.numbers[self.attribute] for each in self.holders}

    @property
    def targets(self) -> list[Target[_Place]]:
        field, limits = self.attribute, self.quantity[1:]
        return [
            Target((each.owner._label, each.place, field), each.label, each.numbers[field], *limits)
            for each in self.holders
        ]


class ElementEdits:
    """Sets or multiplies what some parameter names select."""

    def __init__(self, items: Sequence[Named], names: Iterable[str], factors: Collection[str]):
        self._items, self.factors = items, frozenset(factors)
        self.selections = {name: select(items, name) for name in names}
        self._changes = Changes({k: each.targets for k, each in self.selections.items()}, factors)

    def check_range(self, name: str, low: float, high: float) -> None:
        """Refuse bounds that give an impossible element, and factors that do nothing."""
        self._changes.refuse_idle_factor(name, "the network")
        alone = ElementEdits(self._items, [name], self.factors)
        for value in (low, high):
            self._changes.checked(name, value)
            with within(f"Parameter {name!r} at {value:g}"):
                _with_values(self._items, alone._changes.new_values({name: value}, quietly=True))

    def apply(self, items: Iterable[_Named], values: Mapping[str, float]) -> list[_Named]:
        """Return the items, changed by these values."""
        return _with_values(items, self._changes.new_values(values))


def _with_values(items: Iterable[_Named], values: Iterable[tuple[_Place, float]]) -> list[_Named]:
    changes: dict[Any, dict[Any, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    for (label, outlet, attribute), value in values:
        changes[label][outlet][attribute] = value
    return [_changed(each, changes.get(each._label)) for each in items]


def select(items: Sequence[Named], name: str) -> ElementSelection:
    """Return what "kind.attribute:elements" stands for."""
    examples = "'subcatchment.lag_time', 'overflow.limit:mill'"
    kind, attribute, selector = split(name, "a network", examples)
    with within(f"Parameter {name!r}"):
        chosen = _matching(_of_kind(items, kind), selector)
        if attribute not in chosen[0].quantities:
            raise unknown_name(f"attribute of a {kind}:", attribute, chosen[0].quantities)
        lacking = [each.label for each in chosen if attribute not in each.numbers]
        if len(lacking) == len(chosen):
            raise InputError(
                f"{attribute} is not in use in {listed(lacking)}. Describe that part of the "
                "element first, or leave the parameter out."
            )
    return ElementSelection(
        attribute, [each for each in chosen if attribute in each.numbers], lacking
    )


def _of_kind(items: Sequence[Named], kind: str) -> list[Holder]:
    holders = [holder for item in items for holder in _holders(item)]
    if kind not in (kinds := dict.fromkeys(each.kind for each in holders if each.quantities)):
        raise unknown_name("kind of element in this network:", kind, kinds)
    return [each for each in holders if each.kind == kind]


def _holders(item: Named) -> Iterator[Holder]:
    yield Holder(item.kind, item.name, item, None, item._numbers(), item._quantities)
    if not isinstance(item, Tank):
        return
    for field in ("throttles", "weirs"):
        outlets = getattr(item, field)
        for position, outlet in enumerate(outlets):
            label = f"{item.name}/{position + 1}" if len(outlets) > 1 else item.name
            numbers = {k: item.levels[0] if v is None else v for k, v in vars(outlet).items()}
            quantities = {name: _OUTLET_QUANTITIES[name] for name in numbers}
            kind = type(outlet).__name__.lower()
            yield Holder(kind, label, item, (field, position), numbers, quantities)


def _matching(holders: list[Holder], selector: str) -> list[Holder]:
    # A name may itself hold a comma or a star.
    if named := [each for each in holders if each.label.casefold() == selector.casefold()]:
        return named
    found = {each.label for part in selector.split(",") for each in _matches(holders, part.strip())}
    return [each for each in holders if each.label in found]


def _matches(holders: list[Holder], part: str) -> list[Holder]:
    kind = holders[0].kind
    if part.lower().startswith("tag="):
        tagged = [(each.owner.tag, each) for each in holders if each.owner.tag]
        if found := [each for tag, each in tagged if tag.casefold() == part[4:].casefold()]:
            return found
        raise unknown_name(f"{kind} tag", part[4:], dict(tagged))
    fits = wildcard(part)
    if found := [each for each in holders if fits(each.label) or fits(each.owner.name)]:
        return found
    raise unknown_name(kind, part, [each.label for each in holders])


def _changed(item: _Named, changes: Mapping[Any, Mapping[str, float]] | None) -> _Named:
    if not changes:
        return item
    fields: dict[str, Any] = dict(changes.get(None, {}))
    for place in filter(None, changes):
        field, position = place
        outlets = fields.setdefault(field, list(getattr(item, field)))
        with within(item._label):
            outlets[position] = dataclasses.replace(outlets[position], **changes[place])
    return item._with(fields)
