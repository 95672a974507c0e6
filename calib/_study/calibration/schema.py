"""The keys of a calibration study."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from calib._study.file.keys import Keys, Table, parse_tables


class GaugeEventsKeys(Keys):
    file: str | None = None
    file_options: Table = Field(default_factory=dict)
    windows: list[list[Any]] | None = None
    validation: list[list[Any]] | None = None
    rain: str | list[str] | None = None
    flow: str | None = None
    area_ha: float | None = None
    dry_weather: float | None = None
    min_depth: float | None = None
    min_intensity: float | None = None
    min_peak: float | None = None
    tail_time: float | None = None
    max_tail_time: float | None = None
    recession: Literal["fast", "slow"] | None = None
    base_flow: Literal["constant", "drifting"] | None = None
    select: str | None = None
    count: int | None = None
    attributes: list[str] | None = None
    seed: int | None = None
    by_hand: list[Any] | None = None


class RainEventsKeys(GaugeEventsKeys):
    chose_structure: bool = False
    per_gauge: bool = False
    gauges: dict[str, GaugeEventsKeys] = Field(default_factory=dict)


class ObjectivesKeys(Keys):
    observed: str | dict[str, str]
    metrics: str | list[str] | None = None
    warmup: Any = None
    weights: dict[str, float] = Field(default_factory=dict)
    constraints: list[str] = Field(default_factory=list)
    mode: str = "auto"
    period: Literal["events", "record"] = "events"
    aggregator: str | None = None
    likelihood: str | None = None
    variant: str | None = None


class OptimizerKeys(Keys):
    name: str = "auto"
    options: Table = Field(default_factory=dict)
    budget: int | None = None
    seed: int | None = None
    workers: int | str = 1
    batch: int | str | None = None
    start: str | dict[str, float] | list[dict[str, float]] | None = None


class CompromiseKeys(Keys):
    by: str = "distance"
    member: int | None = None
    norm: float = 2
    weights: dict[str, float] = Field(default_factory=dict)
    exclude: list[str] = Field(default_factory=list)
    scaled: bool = True


class GlueKeys(Keys):
    threshold: float
    metric: str | None = None
    sample: Literal["new", "search"] = "new"
    budget: int | None = None


class SensitivityKeys(Keys):
    method: str = "lh_oat"
    options: Table = Field(default_factory=dict)


class LongTermKeys(Keys):
    separation: str | None = None
    threshold: float | None = Field(default=None, ge=0)
    year_start: int | None = Field(default=None, ge=1, le=12)
    min_coverage: float | None = Field(default=None, ge=0, le=1)

    @property
    def options(self) -> Table:
        return self.given_but()


class StudyFile(Keys):
    if_missing: ClassVar[Mapping[str, str]] = {
        "objectives": "To run a network without observations, use calib longterm."
    }

    store: str | None = None
    beside: list[str] = Field(default_factory=list)
    data: dict[str, Table]
    measurement: dict[str, Table] = Field(default_factory=dict)
    model: Table
    parameters: Table = Field(default_factory=dict)
    events: RainEventsKeys | None = None
    objectives: ObjectivesKeys
    optimizer: OptimizerKeys = OptimizerKeys()
    compromise: CompromiseKeys = CompromiseKeys()
    glue: GlueKeys | None = None
    sensitivity: SensitivityKeys | None = None
    long_term: LongTermKeys = LongTermKeys()


def parse(text: str, *, needs_objectives: bool = True) -> StudyFile:
    unobserved: Table = {} if needs_objectives else {"objectives": {"observed": {}}}
    return parse_tables(text, StudyFile, unobserved)
