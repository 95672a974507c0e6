"""Catchment attributes as numbers: of the gauges, and of a site that is asked about."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib._base import checks
from calib._base.errors import InputError, unknown_name
from calib._base.notices import warn
from calib._base.types import Floats
from calib.frequency._regions.sites import Sites

Names = str | Iterable[str]


def as_names(names: Names, option: str) -> tuple[str, ...]:
    if not isinstance(names, Iterable):
        raise InputError(f"{option} takes names, such as ['area', 'rain'], not {names!r}.")
    return tuple(dict.fromkeys([names] if isinstance(names, str) else names))


@dataclass(frozen=True)
class Attributes:
    """Some attributes by name, each as it is or as its logarithm."""

    names: tuple[str, ...]
    logarithmic: tuple[str, ...]

    @property
    def labels(self) -> list[str]:
        return [f"ln {name}" if name in self.logarithmic else name for name in self.names]

    def usable(self, sites: Sites) -> Sites:
        """Leave out the sites that lack one."""
        for name in self.names:
            values = _column(sites, name)
            sites = sites.without(~np.isfinite(values), f"Its {name} is missing or no number.")
        for name in self.logarithmic:
            if (values := _column(sites, name)).min() <= 0:
                raise InputError(
                    f"{name} enters as a logarithm, but is {values.min():g} at the site "
                    f"{sites.names.tolist()[values.argmin()]!r}. Correct it, or let it enter as it "
                    "is: with linear= in a regression, and without log= in pooling."
                )
        return sites

    def matrix(self, sites: Sites) -> Floats:
        """Return them as (site, attribute)."""
        found = np.column_stack([self._scaled(_column(sites, name), name) for name in self.names])
        for name, column in zip(self.names, found.T, strict=True):
            if np.ptp(column) <= 1e-12 * abs(column).max():
                raise InputError(f"{name} is the same at all sites, and tells nothing. Drop it.")
        return found

    def row(self, site: Mapping[Any, Any]) -> Floats:
        return np.array([self._scaled(self._value(site, name), name) for name in self.names])

    def require_within(self, site: Mapping[Any, Any], sites: Sites, *, extrapolate: bool) -> bool:
        """Return whether the site lies within the gauges' range, and refuse or warn if not."""
        outside = {}
        for name in self.names:
            value, gauged = self._value(site, name), _column(sites, name)
            if not gauged.min() <= value <= gauged.max():
                outside[name] = f"{name} is {value:g}, not {gauged.min():g} to {gauged.max():g}"
        if outside:
            message = (
                f"The site lies outside the range of the gauges: {'; '.join(outside.values())}."
            )
            if not extrapolate:
                raise InputError(f"{message} Add gauges like it, or pass extrapolate=True.")
            warn(
                f"{message} Its levels are extrapolated.",
                code="extrapolated_site",
                attributes=list(outside),
            )
        return not outside

    def _value(self, site: Mapping[Any, Any], name: str) -> float:
        if name not in site:
            raise InputError(f"The site lacks its {name}. Give: {', '.join(map(str, self.names))}.")
        check = checks.positive if name in self.logarithmic else checks.number
        return check(site[name], f"The site's {name}")

    def _scaled(self, values: Floats | float, name: str) -> Floats:
        return np.asarray(np.log(values) if name in self.logarithmic else values)


def _column(sites: Sites, name: str) -> Floats:
    if sites.attributes.columns.empty:
        raise InputError(f"The region has no attributes, so no {name!r}. Give it attributes=.")
    if name not in sites.attributes:
        raise unknown_name("attribute", name, sites.attributes.columns)
    return pd.to_numeric(sites.attributes[name], errors="coerce").to_numpy(float, na_value=np.nan)
