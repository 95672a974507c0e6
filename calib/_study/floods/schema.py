"""The keys of a flood study. Most are the arguments of functions of `calib.frequency`."""

from typing import Annotated, Literal

from pydantic import Field

from calib._study.file.keys import Keys
from calib._study.floods.design_schema import MethodTables
from calib.frequency._comparison.methods import COMPARED_PERIODS

WITH_HISTORY = ("mle", "bayes", "lmom")  # the methods that can fit historical floods
Peaks = Literal["daily", "instantaneous"]
Names = Annotated[str | list[str], Field(description="a name or a list of names")]
Site = Annotated[str | dict[str, float], Field(description="a name, or such as { area = 120 }")]
ByName = Annotated[str | dict[str, str], Field(description="a name, or a table of names")]
_Flood = float | Annotated[list[float], Field(min_length=2, max_length=2)]
Limits = Annotated[
    float | dict[str, float] | None, Field(description="a number, or a table of numbers")
]


class GaugeKeys(Keys):
    record: str
    peaks: Peaks | None = None
    distribution: str | None = None
    method: str | None = None
    interval: str | None = None


class FromFlowKeys(Keys):
    """A method that needs daily or finer flow, which by default is the gauge's record."""

    flow: str | None = None


class ThresholdKeys(FromFlowKeys):
    threshold: float | None = None
    times_mean: float | None = None
    per_year: float | None = None
    distribution: str | None = None
    method: str | None = None
    interval: str | None = None


class PeriodKeys(Keys):
    years: int | Annotated[list[int], Field(min_length=2, max_length=2)] = Field(
        description="a length, or [first, last]"
    )
    threshold: float
    floods: list[_Flood] | dict[str, _Flood] = Field(
        description="a list or a table by year, of numbers or of [low, high]"
    )


class HistoryKeys(Keys):
    periods: list[PeriodKeys] = Field(min_length=1)
    peaks: Peaks | None = None
    distribution: str | None = None
    method: str | None = None
    partial_moments: str | None = None


class NeighbourKeys(Keys):
    record: str
    distribution: str | None = None
    fixed: dict[str, float] | None = None


class SeasonsKeys(FromFlowKeys):
    months: dict[str, list[int]] | None = None
    distribution: ByName = "gev"
    method: str | None = None
    thresholds: Limits = None


class FloodEventsKeys(FromFlowKeys):
    file: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    day_first: bool | None = None
    date_format: str | None = None
    base_flow: Literal["line", "filter"] | None = None
    window: int | None = None
    deviations: float | None = None


class TypesKeys(Keys):
    precipitation: Names
    temperature: str | None = None
    melt: str | Literal[0] | None = Field(default=None, description="the name of a series, or 0")
    snow_threshold: float | None = None
    melt_factor: float | None = None
    method: str | None = None
    thresholds: Limits = None
    formula: str | None = None
    hydrograph_period: float = Field(default=100, gt=1)


class CopulaKeys(Keys):
    family: str | None = None
    method: str | None = None
    volume: Literal["whole", "direct"] = "whole"
    peak_distribution: str = "gev"
    volume_distribution: str = "gev"


class TableFile(Keys):
    file: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: float | list[str | float] | None = Field(
        default=None, description="a list of marks for a gap"
    )
    keep: float | list[float] | None = Field(default=None, description="a number or a list of them")


class MaximaFile(TableFile):
    unit: str
    peaks: Peaks | None = None


class PoolingKeys(Keys):
    by: Names
    method: str | None = None
    station_years: int | None = None
    groups: int | None = None
    log: Names = ""
    standardize: bool | None = None


class RegionalMethodKeys(Keys):
    distribution: str | None = None


class IndexFloodKeys(RegionalMethodKeys):
    index: str | None = None
    on: Names = ""
    linear: Names = ""
    pooling: PoolingKeys | None = None


class RegressionKeys(RegionalMethodKeys):
    on: Names = ""
    linear: Names = ""
    of: Literal["quantiles", "parameters"] | None = None


class AreaScalingKeys(RegionalMethodKeys):
    area: str | None = None


class RegionalKeys(Keys):
    maxima: MaximaFile
    attributes: TableFile | None = None
    site: Site
    extrapolate: bool = False


class PointKeys(Keys):
    name: str
    area: float
    km: float | None = None


class RiverSectionKeys(Keys):
    maxima: MaximaFile | None = None
    gauges: list[str]
    points: list[PointKeys] = Field(min_length=2)
    site: Site
    along: ByName = "area"
    step_exponent: float | None = None
    distribution: str = "gev"
    method: str = "lmom"


class OtherKeys(Keys):
    return_periods: list[float]
    floods: list[float]
    peaks: Peaks | None = None
    source: str = ""


class GradeKeys(Keys):
    grade: str | int = Field(description="a word or a whole number")
    reason: str


class ChosenKeys(Keys):
    return_period: float
    low: float
    high: float
    reason: str


class FloodFile(MethodTables):
    title: str = ""
    hydrologist: str = ""
    return_periods: list[float] = Field(default_factory=lambda: list[float](COMPARED_PERIODS))
    tolerance: float = Field(default=1.5, ge=1)
    peak_factor: float | None = Field(default=None, ge=1)
    level: float = 0.95
    refits: int = 1000
    seed: int = 0
    year_start: int | None = Field(default=None, ge=1, le=12)
    max_missing: float = Field(default=0.1, ge=0, le=1)
    gauge: GaugeKeys | None = None
    threshold: ThresholdKeys | None = None
    history: HistoryKeys | None = None
    neighbour: NeighbourKeys | None = None
    seasons: SeasonsKeys | None = None
    events: FloodEventsKeys | None = None
    types: TypesKeys | None = None
    copula: CopulaKeys | None = None
    regional: RegionalKeys | None = None
    index_flood: IndexFloodKeys | None = None
    regression: RegressionKeys | None = None
    area_scaling: AreaScalingKeys | None = None
    section: RiverSectionKeys | None = None
    other: dict[str, OtherKeys] = Field(default_factory=dict)
    grades: dict[str, GradeKeys] = Field(default_factory=dict)
    chosen: list[ChosenKeys] = Field(default_factory=list)
