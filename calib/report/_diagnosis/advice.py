"""Words a change as the lines of a study file, or as arguments in Python."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from calib._base.catchments import StudyLine
from calib._base.notices import Notice
from calib._store.records import StudyRecord

_MOST_NAMED = 5


class Change(NamedTuple):
    """A key of a study file's table, and its new value."""

    table: str
    key: str
    value: Any


class Finding(NamedTuple):
    """`spans` are the steps at fault, where it is not the whole record."""

    notice: Notice
    spans: Sequence[slice] = ()


@dataclass(frozen=True)
class Source:
    """Where the user set up one gauge's problem: in a study file, or else in Python.

    Attributes:
        given: The parameters that the user spelt out.
    """

    study: StudyRecord | None
    gauge: str
    given: Collection[str]

    @property
    def flow_name(self) -> str:
        observed = self.table("objectives").get("observed")
        return str(observed.get(self.gauge, self.gauge) if isinstance(observed, dict) else observed)

    @property
    def rain_names(self) -> list[str]:
        """The series that the model names as rain, at any depth of its table."""
        names = _values_of("rain", self.table("model"))
        return [name for name in self.table("data") if name in names]

    @property
    def stated_area(self) -> float | None:
        """The area that `[events]` gives, if it is this gauge's."""
        events, observed = self.table("events"), self.table("objectives").get("observed")
        is_only = not isinstance(observed, dict) or len(observed) == 1
        area = events.get("area_ha") if is_only or events.get("flow") == self.flow_name else None
        return float(area) if isinstance(area, int | float) else None

    def table(self, name: str) -> dict[str, Any]:
        return self.study.table(name) if self.study else {}

    def reading(self, name: str) -> Mapping[str, Any]:
        """Return how a series is read, as far as that is known."""
        return dict(self.table("data").get(name, {}))

    def on_flow(self, key: str, value: object) -> Change:
        return Change(f"data.{_key(self.flow_name)}" if self.study else "data.flow", key, value)

    def on_rain(self, key: str, value: object) -> list[Change]:
        return [Change(f"data.{_key(name)}", key, value) for name in self.rain_names or ["rain"]]

    def changes(self, lines: Sequence[StudyLine], **measures: float) -> list[Change]:
        """Return a model's lines with their numbers. A parameter would override its argument."""
        found = []
        for line in lines:
            value = _scaled(line.value, measures[line.times] if line.times else 1.0)
            if line.table == "model" and line.key in self.given:
                found.append(Change("parameters", line.key, _scaled([0.5, 2], value)))
            found.append(Change(line.table, line.key, value))
        return found

    def worded(self, changes: Sequence[Change]) -> str:
        """Return a phrase that begins with a verb in lower case."""
        tables: dict[str, list[Change]] = {}
        for change in changes:
            tables.setdefault(change.table, []).append(change)
        if self.study is None:
            return ", and ".join(_in_python(table, each) for table, each in tables.items())
        return "write " + ", and ".join(
            f"{' and '.join(f'`{_key(c.key)} = {_toml(c.value)}`' for c in each)} in [{table}]"
            for table, each in tables.items()
        )

    @property
    def blanking(self) -> str:
        """How to make gaps of some observations."""
        how = "Empty the flow's cells" if self.study else "Set the observed flow to NaN"
        return f"{how} for these times, and drop them from any events that you list."


def listed(times: Sequence[Sequence[str]]) -> str:
    named = [f"{start} to {end}" for start, end in times[:_MOST_NAMED]]
    more = len(times) - len(named)
    return ", ".join(named) + (f" and {more} more" if more else "")


def rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def _values_of(key: str, table: Mapping[str, Any]) -> list[Any]:
    own = table.get(key, [])
    inner = [v for each in table.values() if isinstance(each, dict) for v in _values_of(key, each)]
    return [*(own if isinstance(own, list) else [own]), *inner]


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, list):
        return [_scaled(each, factor) for each in value]
    if isinstance(value, dict):
        return {key: _scaled(each, factor) for key, each in value.items()}
    return value if isinstance(value, bool | str) else rounded(value * factor)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.A) else _toml(name)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)


def _in_python(table: str, changes: Sequence[Change]) -> str:
    kind, *path = table.split(".", 2)
    if kind == "parameters":
        entries = ", ".join(f"{each.key!r}: {_as_parameter(each.value)}" for each in changes)
        return f"add `{entries}` to the problem's parameters"
    arguments = ", ".join(f"{each.key}={each.value!r}" for each in changes)
    if kind == "data":
        return f"read the {path[0]} with `{arguments}`"
    return f"give {path[-1] if path else 'the model'} `{arguments}`"


def _as_parameter(value: object) -> str:
    if isinstance(value, dict):
        return f"Parameter({', '.join(f'{key}={each!r}' for key, each in value.items())})"
    return repr(tuple(value) if isinstance(value, list) else value)
