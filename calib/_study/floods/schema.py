"""The keys of a flood study. Most are the arguments of functions of `calib.frequency`."""

from typing import Annotated, Any, Literal

from pydantic import Field

from calib._study.calibration.schema import Table, _Section
from calib._study.floods.design_schema import MethodTables
from calib.frequency._comparison.methods import COMPARED_PERIODS

Peaks = Literal["daily", "instantaneous"]
Names = Annotated[str | list[str], Field(description="a name or a list of names")]
Site = Annotated[str | dict[str, float], Field(description="a name, or such as { area = 120 }")]
ByName = Annotated[str | dict[str, str], Field(description="a name, or a table of names")]
Limits = Annotated[
    float | dict[str, float] | None, Field(description="a number, or a table of numbers")
]


class _Options(_Section):
    def options(self, *but: str) -> Table:
        """Return the keys that the file sets, without those named."""
        return self.given(*(key for key in type(self).model_fields if key not in but))


class Gauge(_Options):
    record: str
    peaks: Peaks | None = None
    distribution: str | None = None
    method: str | None = None
    interval: str | None = None


class FromFlow(_Options):
    """A method that needs daily or finer flow, which by default is the gauge's record."""

    flow: str | None = None


class Threshold(FromFlow):
    threshold: float | None = None
    times_mean: float | None = None
    per_year: float | None = None
    distribution: str | None = None
    method: str | None = None
    interval: str | None = None


class Period(_Section):
    years: int | list[int] = Field(description="a length, or [first, last]")
    threshold: float
    floods: list[Any] | Table = Field(description="a list, or a table by year")


class Past(_Options):
    periods: list[Period] = Field(min_length=1)
    peaks: Peaks | None = None
    distribution: str | None = None
    method: str | None = None
    partial_moments: str | None = None


class Neighbour(_Options):
    record: str
    distribution: str | None = None
    fixed: dict[str, float] | None = None


class Seasons(FromFlow):
    months: dict[str, list[int]] | None = None
    distribution: ByName = "gev"
    method: str | None = None
    thresholds: Limits = None


class Events(FromFlow):
    file: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    day_first: bool | None = None
    date_format: str | None = None
    base_flow: Literal["line", "filter"] | None = None
    window: int | None = None
    deviations: float | None = None


class Types(_Options):
    precipitation: Names
    temperature: str | None = None
    melt: str | Literal[0] | None = Field(default=None, description="the name of a series, or 0")
    snow_threshold: float | None = None
    melt_factor: float | None = None
    method: str | None = None
    thresholds: Limits = None
    formula: str | None = None
    hydrograph_period: float = Field(default=100, gt=1)


class Copula(_Options):
    family: str | None = None
    method: str | None = None
    volume: Literal["whole", "direct"] = "whole"
    peak_distribution: str = "gev"
    volume_distribution: str = "gev"


class TableFile(_Options):
    file: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: list[str | float] | None = Field(default=None, description="a list of marks for a gap")


class MaximaFile(TableFile):
    unit: str
    peaks: Peaks | None = None


class Pooling(_Options):
    by: Names
    method: str | None = None
    station_years: int | None = None
    groups: int | None = None
    log: Names = ""
    standardize: bool | None = None


class RegionalMethod(_Options):
    distribution: str | None = None


class IndexFlood(RegionalMethod):
    index: str | None = None
    on: Names = ""
    linear: Names = ""
    pooling: Pooling | None = None


class Regression(RegionalMethod):
    on: Names = ""
    linear: Names = ""
    of: str | None = None


class AreaScaling(RegionalMethod):
    area: str | None = None


class Regional(_Section):
    maxima: MaximaFile
    attributes: TableFile | None = None
    site: Site
    extrapolate: bool = False


class Point(_Section):
    name: str
    area: float
    km: float | None = None


class RiverSection(_Options):
    maxima: MaximaFile | None = None
    gauges: list[str]
    points: list[Point] = Field(min_length=2)
    site: Site
    along: ByName = "area"
    step_exponent: float | None = None
    distribution: str = "gev"
    method: str = "lmom"


class Other(_Section):
    return_periods: list[float]
    floods: list[float]
    peaks: Peaks | None = None
    source: str = ""


class Grade(_Section):
    grade: str | int = Field(description="a word or a whole number")
    reason: str


class Chosen(_Section):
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
    gauge: Gauge | None = None
    threshold: Threshold | None = None
    history: Past | None = None
    neighbour: Neighbour | None = None
    seasons: Seasons | None = None
    events: Events | None = None
    types: Types | None = None
    copula: Copula | None = None
    regional: Regional | None = None
    index_flood: IndexFlood | None = None
    regression: Regression | None = None
    area_scaling: AreaScaling | None = None
    section: RiverSection | None = None
    other: dict[str, Other] = Field(default_factory=dict)
    grades: dict[str, Grade] = Field(default_factory=dict)
    chosen: list[Chosen] = Field(default_factory=list)
