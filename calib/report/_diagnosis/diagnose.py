"""Runs the checks in an order in which one fault does not pass for another."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from calib._base.notices import Notice, about
from calib._parameters.wide_bounds import bounds_of
from calib._results.view import ResultView
from calib.report._diagnosis import balance, clock, meter, storms
from calib.report._diagnosis.advice import Finding, Source
from calib.report._diagnosis.evidence import Evidence
from calib.report._diagnosis.gauges import flow_gauges
from calib.report._diagnosis.response import measure

_FEWEST_STORMS = 3
_NO_RESPONSE, _CLEAR_RESPONSE = 0.1, 0.5  # shares of the variance that rain explains


class Diagnosis(NamedTuple):
    """What the record suggests, and the parameters that need no warning if they are on a bound."""

    notices: list[Notice]
    explained: set[str]

    def supersedes(self, notice: Notice) -> bool:
        """Whether it names the cause of a wrong scale, which the search could only point out."""
        causes = (each for each in self.notices if each.code in ("wrong_unit", "wrong_area"))
        gauges = [each.figures["gauge"] for each in causes]
        return notice.code == "out_of_scale" and notice.figures["gauge"] in gauges


def diagnose(view: ResultView) -> Diagnosis:
    """Return the faults that the rain, the observed flow and the best simulation show."""
    found = Diagnosis([], set())
    unbalanced: list[Collection[str]] = []
    gauges = sorted(flow_gauges(view), key=lambda each: len(each[1].catchment.parts))
    for name, evidence in gauges:
        source, parts = Source(view.study, name, view.problem.given), set(evidence.catchment.parts)
        # What is wrong with the whole record above one gauge shows again at those below it.
        if any(upper and parts > set(upper) for upper in unbalanced):
            findings = [each for each in _findings(evidence, source) if each.spans]
        else:
            findings = list(_findings(evidence, source))
        found.explained.update(_switched_off(view, evidence.catchment.parameters))
        for notice, spans in findings:
            own = Notice(notice, notice.code, gauge=name, **notice.figures)
            found.notices.append(about(name, own) if len(view.objectives.gauges) > 1 else own)
            if not spans:
                unbalanced.append(parts)
            if not spans or _is_calibrated_on(view, name, evidence, spans):
                found.explained.update(evidence.catchment.parameters)
    return found


def _findings(evidence: Evidence, source: Source) -> Iterator[Finding]:
    """Each check is blind to the times that an earlier one has found fault with."""
    if finding := meter.still_meter(evidence, source):
        yield finding
        evidence = evidence.without(finding.spans)
    if finding := clock.clock_shift(evidence, source):
        yield finding
        return  # all that follows sets flow against the rain of its time
    for check in (storms.dry_rain_gauge, storms.rain_without_flow, storms.flow_without_rain):
        if finding := check(evidence, source):
            yield finding
            evidence = evidence.without(finding.spans)
    if len(evidence.storms) >= _FEWEST_STORMS and (finding := _of_whole_record(evidence, source)):
        yield finding


def _of_whole_record(evidence: Evidence, source: Source) -> Finding | None:
    responses = measure(evidence, [evidence.observed_excess, evidence.simulated_excess])
    water = balance.Balance(evidence, source, *responses)
    if water.observed.explained < _NO_RESPONSE < _CLEAR_RESPONSE < water.simulated.explained:
        return balance.no_response(water)
    if water.observed.explained < _CLEAR_RESPONSE:
        return meter.drift(evidence, water.observed)
    if evidence.catchment.is_throttled:
        return balance.wrong_unit(water) or meter.drift(evidence, water.observed)
    return (
        balance.wrong_unit(water)
        or balance.slow_inflow(water)
        or meter.drift(evidence, water.observed)
        or balance.wrong_area(water)
        or balance.shares_above_rain(water)
        or balance.runoff_above_rain(water)
    )


def _switched_off(view: ResultView, names: Collection[str]) -> list[str]:
    """Return those nearer a lower bound of 0 than the upper one: an area at 0 is no fault."""
    free = [name for name in view.problem.free if name in names]
    values = view.values([view.front.best], free)[0]
    ranges = (bounds_of(view.problem.parameters[name]) for name in free)
    rows = zip(free, values, ranges, strict=True)
    return [name for name, value, (low, high) in rows if low == 0 and value < high / 2]


def _is_calibrated_on(
    view: ResultView, gauge: str, evidence: Evidence, spans: Sequence[slice]
) -> bool:
    record = view.series.record
    place = record.place_of(gauge)
    scored = record.gauges[place].observed.index[view.series.scoring(None).rows[place]]
    is_at_fault = np.zeros(len(evidence.index), dtype=bool)
    for span in spans:
        is_at_fault[span] = True
    return bool(evidence.index[is_at_fault].isin(scored).any())
