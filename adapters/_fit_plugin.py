"""Registers the statistical fit as a model."""

from calib.frequency import FrequencyCurve
from calib.plugin import hookimpl


@hookimpl
def calib_models() -> dict[str, type]:
    return {"frequency_curve": FrequencyCurve}
