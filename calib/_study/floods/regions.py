"""The methods of a flood study that draw on other gauges."""

from dataclasses import replace
from typing import Any

import pandas as pd

from calib import frequency
from calib._base.errors import ArgumentError, unknown_name, within
from calib._base.notices import about, held_back, warn
from calib._study.file.keys import as_written
from calib._study.floods import schema
from calib._study.floods.attempts import Shared
from calib._study.floods.records import Records
from calib.frequency._comparison.curve_estimate import CurveRequest, curve_estimate
from calib.frequency._comparison.estimates import Estimate
from calib.frequency._regions.site_curve import RegionalModel, SiteCurve

_SAME_AREA = 0.05


class RegionMethods:
    """A public method is named after its table, and takes it."""

    def __init__(self, study: schema.FloodFile, records: Records, request: CurveRequest) -> None:
        self._study, self._records, self._request = study, records, request
        self._region = Shared(self._read_region)

    def index_flood(self, table: schema.IndexFloodKeys) -> Estimate:
        with as_written():
            pooling = frequency.Pooling(**table.pooling.given_but()) if table.pooling else None
        return self._at_site(
            self._region().index_flood(pooling=pooling, **table.given_but("pooling"))
        )

    def regression(self, table: schema.RegressionKeys) -> Estimate:
        return self._at_site(self._region().regression(**table.given_but()))

    def area_scaling(self, table: schema.AreaScalingKeys) -> Estimate:
        return self._at_site(self._region().area_scaling(**table.given_but()))

    def section(self, table: schema.RiverSectionKeys) -> Estimate:
        file = table.maxima or self._regional.maxima
        maxima = self._records.maxima(file)
        fits = {name: _gauge_fit(name, maxima, table) for name in table.gauges}
        points = pd.DataFrame([point.given("name", "area", "km") for point in table.points])
        section = frequency.LongitudinalSection(
            fits, points.set_index("name"), **table.given("along", "step_exponent")
        )
        curve = section.curve(table.site)
        self._warn_of_another_area(table.site, {point.name: point.area for point in table.points})
        return self._estimate(curve, file, table.site)

    @property
    def _regional(self) -> schema.RegionalKeys:
        if self._study.regional is None:
            raise ArgumentError("The key maxima is missing. Give it here, or under [regional].")
        return self._study.regional

    def _read_region(self) -> frequency.Region:
        table = self._regional
        attributes = self._records.attributes(table.attributes) if table.attributes else None
        return frequency.Region(self._records.maxima(table.maxima), attributes)

    def _at_site(self, model: RegionalModel) -> Estimate:
        table = self._regional
        curve = model.curve(table.site, extrapolate=table.extrapolate)
        attributes: Any = self._records.attributes(table.attributes) if table.attributes else {}
        self._warn_of_another_area(table.site, attributes.get("area", {}))
        return self._estimate(curve, table.maxima, table.site)

    def _warn_of_another_area(self, site: schema.Site, areas: Any) -> None:
        own = self._study.area_km2
        area = areas.get(site) if isinstance(site, str) else site.get("area")
        if own and area and abs(area / own - 1) > _SAME_AREA:
            warn(
                f"The site's area is {area:g}, but area_km2 is {own:g}. Check that it is one site.",
                code="areas_differ",
                area=area,
                area_km2=own,
            )

    def _estimate(self, curve: SiteCurve, file: schema.MaximaFile, site: schema.Site) -> Estimate:
        found = curve_estimate(curve, self._request)
        place = site if isinstance(site, str) else ", ".join(f"{k} {v:g}" for k, v in site.items())
        facts = {"Site": place, **found.facts, "Maxima": f"{file.file}, given in {file.unit}"}
        return replace(found, facts=facts, peaks=file.peaks, unit=self._records.unit)


def _gauge_fit(name: str, maxima: pd.DataFrame, table: schema.RiverSectionKeys) -> frequency.Fit:
    if name not in maxima:
        raise unknown_name("gauge", name, maxima)
    with within(f"Gauge {name!r}"), held_back() as messages:
        fit = frequency.fit(maxima[name].dropna(), table.distribution, table.method)
    for message in messages:
        warn(about(f"Gauge {name!r}", message))
    return fit
