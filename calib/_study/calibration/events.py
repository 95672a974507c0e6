"""The events of a study file: which there are, and which serve calibration and validation."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib import events
from calib._base import registry
from calib._base.errors import InputError, unknown_name, within
from calib._base.notices import about, held_back, warn
from calib._base.windows import Span, as_windows, end_of_warmup, joined
from calib._problem.extras import study_extras_of
from calib._study.calibration.schema import RainEventsKeys, StudyFile
from calib._study.file.calls import Label, check_keys
from calib._study.file.data import Data
from calib._study.file.paths import locate
from calib.events._table import why_unusable
from calib.series._windows import read_windows

_DETECTION = ("min_depth", "min_intensity", "min_peak", "tail_time", "max_tail_time")
_ROLES = ("calibration", "validation", "left out")
_SELECTION = ("count", "attributes", "seed", "by_hand")


@dataclass(frozen=True)
class Split:
    """All events, with a `role` of "calibration", "validation", or why one is left out.

    Where each gauge has its own, the table has a column "gauge", and the selection "gauges".
    """

    table: pd.DataFrame
    selection: dict[str, Any] = field(default_factory=dict)

    def having(self, role: str) -> pd.DataFrame:
        return self.table[self.table["role"] == role]

    @property
    def is_per_gauge(self) -> bool:
        return "gauges" in self.selection

    def scored(self, role: str) -> pd.DataFrame | dict[str, pd.DataFrame]:
        """Return the events of a role as a problem takes them."""
        rows = self.having(role)
        return (
            {str(name): own for name, own in rows.groupby("gauge")} if self.is_per_gauge else rows
        )

    @property
    def holdout(self) -> list[Span]:
        """The times of validation. A storm that one gauge validates on is kept from all."""
        rows = self.having("validation")
        return joined(zip(rows["start"], rows["end"], strict=True))


class Site:
    """The rain and flow that events are found in. By default, those of the model."""

    def __init__(
        self, study: StudyFile, data: Data, folder: Path, gauge: str | None = None
    ) -> None:
        self._study, self._gauge = study, gauge
        self._section, self._data, self._folder = study.events or RainEventsKeys(), data, folder
        observed = study.objectives.observed
        outputs = {observed: observed} if isinstance(observed, str) else observed
        self._outputs = outputs
        name = study.model.get("name")
        factory = registry.registered("model").get(name) if isinstance(name, str) else None
        rain, gauges = study_extras_of(factory).storm_series(study.model, outputs)
        self._flow_name = self._section.flow or next(iter(gauges), "")
        self._rain_names = self._section.rain or rain
        self._warmup, self._period = study.objectives.warmup, study.objectives.period
        self._area = self._section.area_ha or study.model.get("area_ha") or None

    @cached_property
    def dry_weather(self) -> events.DryWeather:
        return events.dry_weather(*self._series())

    def split(self) -> Split:
        section = self._section
        if section.per_gauge or section.gauges:
            return self._split_per_gauge()
        table = self._table()
        if self._period == "record" and section.validation and not self._needs_attributes:
            # All else is scored with the record, so nothing needs selecting or is left out.
            named = as_windows(section.validation, self._data.get(self._flow_name).index)
            touch = [(table["start"] <= end) & (start <= table["end"]) for _, start, end in named]
            split = Split(table[~np.any(touch, axis=0)].assign(role="calibration"))
        elif section.given("select", *_SELECTION) or self._is_detected:
            split = self._select(table)
        else:
            split = Split(table.assign(role=_roles_in(table)))
        return split if section.validation is None else self._with_validation(split)

    def _split_per_gauge(self) -> Split:
        for name in self._section.gauges.keys() - self._outputs.keys():
            raise unknown_name("gauge", name, self._outputs)
        splits: dict[str, Split] = {}
        follows = {}
        for gauge in self._outputs:
            site = self._site_of(gauge)
            with within(f"gauge {gauge!r}"), held_back() as notices:
                split = site.split()
            for notice in notices:
                warn(about(f"At {gauge}", notice))
            section = site._section
            follows[gauge] = bool(split.selection) and not section.given("validation")
            # A gauge with a choice of its own keeps it.
            own = self._section.gauges.get(gauge)
            if follows[gauge] and not (own and own.given("select", *_SELECTION)):
                split = _following(split, list(splits.values()))
            splits[gauge] = split
        table = pd.concat([split.table.assign(gauge=gauge) for gauge, split in splits.items()])
        table.insert(0, "gauge", table.pop("gauge"))
        is_seen = _overlaps(table, table[table["role"] == "calibration"])
        is_seen &= (table["role"] == "validation") & table["gauge"].map(follows)
        table["role"] = table["role"].mask(is_seen, "left out: calibrated on at another gauge")
        return Split(table, {"gauges": {gauge: each.selection for gauge, each in splits.items()}})

    def _site_of(self, gauge: str) -> "Site":
        """Return one gauge's site, with the keys of its own table over those of [events]."""
        own = self._section.gauges[gauge].given_but() if gauge in self._section.gauges else {}
        unshared = ["per_gauge", "gauges", "flow"]
        if own.keys() & {"file", "windows"}:
            unshared += ["file", "windows", "select", *_DETECTION, *_SELECTION]
        keys = {"flow": self._outputs[gauge], **self._section.given_but(*unshared), **own}
        study = self._study.model_copy(update={"events": RainEventsKeys(**keys)})
        return Site(study, self._data, self._folder, gauge)

    @property
    def _is_detected(self) -> bool:
        return self._section.file is None and self._section.windows is None

    @property
    def _needs_attributes(self) -> bool:
        return bool(self._section.given("select", *_SELECTION))

    def _series(self) -> tuple[Any, Any]:
        if not isinstance(self._rain_names, str | list):
            raise InputError('To find or select events, name the rain: rain = "..." in [events].')
        unit = "m3/s" if self._data.is_flow(self._flow_name) else None
        return self._data.several(self._rain_names, "mm"), self._data.get(self._flow_name, unit)

    def _site(self) -> dict[str, Any]:
        return {
            "area_ha": self._area,
            **self._section.given("dry_weather", "recession", "base_flow"),
        }

    def _table(self) -> pd.DataFrame:
        section, detection = self._section, self._section.given(*_DETECTION)
        if self._is_detected:
            rain, flow = self._series()
            return events.detect(rain, flow, **self._site(), **detection)
        if detection or (section.file and section.windows):
            key = next(iter(detection), "windows")
            raise InputError(f"The events' times are given already, so leave out {key}.")
        if section.file is None:
            return self._described(section.windows)
        path, options = locate(self._folder, section.file), section.file_options
        if self._rain_names is None or self._gauge is not None:
            check_keys(read_windows, options, skip=1, forms={"sheet": Label})
            rows = read_windows(path, **options)
            if self._gauge is not None and "gauge" in rows:
                rows = rows[rows["gauge"].astype(str) == self._gauge]
                if rows.empty:
                    raise InputError(f"{path} has no row for it in the column gauge. Add one.")
            return self._described(rows)
        check_keys(events.read, options, skip=3, forms={"sheet": Label})
        return events.read(path, *self._series(), **{**self._site(), **options})

    def _described(self, given: Any) -> pd.DataFrame:
        """Return a table of these events: with attributes, if they join or are selected by such."""
        if self._needs_attributes or self._is_detected:
            return events.describe(given, *self._series(), **self._site())
        windows = as_windows(given, self._data.get(self._flow_name).index)
        table = pd.DataFrame([window[1:] for window in windows], columns=["start", "end"])
        roles = _role_column(given) if isinstance(given, pd.DataFrame) else None
        return table if roles is None else table.assign(role=list(given[roles]))

    def _select(self, table: pd.DataFrame) -> Split:
        section, rain = self._section, next(iter(self._series()[0].values()))
        is_early = table["start"] < end_of_warmup(self._warmup, rain.index)
        faults = why_unusable(table).mask(is_early, "a start in the warm-up")
        options, method = section.given(*_SELECTION), section.select or "auto"
        if method == "all":
            if options:
                raise InputError(f'select = "all" takes no {next(iter(options))}. Leave it out.')
            chosen = table[faults == ""]
        else:
            chosen = events.select(table[~is_early], method=method, **options)
        roles = ("left out: " + faults).where(faults != "", "validation")
        if len(unusable := faults[faults != ""]):
            warn(
                f"{len(unusable)} of {len(table)} events are left out, the first from "
                f"{table['start'][unusable.index[0]]} for {unusable.iloc[0]}.",
                code="events_left_out",
                count=len(unusable),
                events=len(table),
            )
        selection = {
            "method": "by hand" if section.by_hand else method,
            "order": chosen.index.tolist(),
            "attributes": section.attributes or ["rain_depth", "peak_intensity"],
        }
        return Split(
            table.assign(role=roles.mask(table.index.isin(chosen.index), "calibration")), selection
        )

    def _with_validation(self, split: Split) -> Split:
        """Validate on the events that the file names, instead of on those not selected."""
        named = self._described(self._section.validation).assign(role="validation")
        for start, end in zip(named["start"], named["end"], strict=True):
            used = split.having("calibration")
            if ((used["start"] <= end) & (start <= used["end"])).any():
                raise InputError(
                    f"The validation event from {start} to {end} overlaps a calibration event. "
                    "Change validation, or the events that are selected."
                )
        named.index += max(split.table.index, default=-1) + 1
        rest = split.table.replace({"role": {"validation": "left out: not selected"}})
        return Split(pd.concat([rest, named]), split.selection)


def _following(split: Split, others: list[Split]) -> Split:
    """Give a storm the role that it has at an earlier gauge, so that validation stays unseen."""
    table = split.table
    roles, is_usable = table["role"], table["role"].isin(["calibration", "validation"])
    for role in ("validation", "calibration"):
        for other in others:
            roles = roles.mask(is_usable & _overlaps(table, other.having(role)), role)
    if not (roles == "calibration").any():
        return split
    order = table.index[roles == "calibration"].tolist()
    if set(order) == set(split.selection["order"]):
        return split
    selection = split.selection | {"method": "as at the other gauges", "order": order}
    return replace(split, table=table.assign(role=roles), selection=selection)


def _overlaps(table: pd.DataFrame, others: pd.DataFrame) -> "pd.Series[bool]":
    spans = zip(table["start"], table["end"], strict=True)
    found = [((others["start"] <= end) & (start <= others["end"])).any() for start, end in spans]
    return pd.Series(found, table.index, dtype=bool)


def _role_column(table: pd.DataFrame) -> str | None:
    return next((name for name in table.columns if name.strip().lower() == "role"), None)


def _roles_in(table: pd.DataFrame) -> "pd.Series[str] | str":
    """Return the roles that the user's table gives. Without that column, all events calibrate."""
    if (column := _role_column(table)) is None:
        return "calibration"
    roles = table[column].fillna("").astype(str).str.strip().str.lower()
    for start, role in zip(table["start"], roles, strict=True):
        if role.partition(":")[0] not in _ROLES:
            raise unknown_name(f"role of the event at {start}:", role, _ROLES)
    if "calibration" not in set(roles):
        raise InputError('No event has the role "calibration". Give it to at least one.')
    return roles
